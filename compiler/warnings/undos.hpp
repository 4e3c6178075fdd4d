// Warnings about undos that are missing, and undos that are idle.
#pragma once

#include "compiler/orch/program.hpp"

namespace goalflow::compiler::warnings {

/// Warns of each world-altering call that has no undo although a transaction or a `where` may discard it, and
/// of each undo of a step that nothing can run. `program` has no errors.
void review_undos(const Program& program, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::warnings
