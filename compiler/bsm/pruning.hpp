// Looking ahead to the goal base in a rule's condition.
#pragma once

#include <span>

#include "workflows/workflow.hpp"

namespace goalflow::compiler::bsm {

/// In `bel(p(X), q(Y)), goal(r(X, Y))`, each X that no goal can use costs a pass over all Y. This puts a test
/// before `q(Y)` that the query of the goal base implies, so the bindings and their order stay as they were.
/// `bases` are the variables that hold goal bases.
void prune_by_goals(workflows::Workflow& workflow, std::span<const logic::Term> bases);

}  // namespace goalflow::compiler::bsm
