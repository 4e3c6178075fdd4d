// From declarations as they were written to a program.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Takes the rules out of `syntax`, and reports everything that has no meaning. The program can run only if
/// there was no error.
Program resolve(Syntax& syntax, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
