// Finding what has a meaning, but is useless.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Warns of goals with no rule, calls that no service can match, guards that can never hold and atoms that
/// look misspelt. `program` was resolved from `syntax`, and may have errors.
void warn_of_useless_parts(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
