// Using a problem's goal long before the end of a plan.
#pragma once

#include "compiler/hddl/needs.hpp"

namespace goalflow::compiler::hddl {

/// What is known of the goal once some of the problem's tasks are done.
struct Milestone {
  /// The goal's literals that must hold by now, since no later task can establish them.
  std::vector<Literal> literals;
  /// Facts that, from now on, keep actions from undoing those literals.
  std::vector<logic::Term> locks;
};

/// One for each number of the problem's tasks that are done, from none to all but the last. Gives the actions
/// of `model` the preconditions that heed the locks.
std::vector<Milestone> set_milestones(Model& model, const Changes& changes);

/// For each task, whether nothing ever follows it in a plan.
std::vector<bool> find_final_tasks(const Model& model);

/// The goal's literals that the final `task` may establish, but by `method` only up to some place before its
/// end.
std::vector<Need> goals_within(const Model& model, const Changes& changes, std::size_t task,
                               const Method& method);

}  // namespace goalflow::compiler::hddl
