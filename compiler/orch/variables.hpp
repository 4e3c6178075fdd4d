// The scopes of the variables in rules.
#pragma once

#include "compiler/orch/program.hpp"

namespace goalflow::compiler {

/// Renames each variable whose name is used again after its scope has ended, and reports those that are
/// needed before they have a value, also where that is because a caller leaves an argument open.
void resolve_variables(Program& program, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
