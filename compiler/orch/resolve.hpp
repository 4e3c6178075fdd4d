// From declarations as they were written to a program.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Takes the rules out of `syntax`, and reports everything that has no meaning. The program can run only if
/// there was no error.
Program resolve(Syntax& syntax, logic::Diagnostics& diagnostics);

/// The statements with their expressions computed, less those that are reported: `hint` is for a variable.
std::vector<workflows::Statement> ground_statements(const std::vector<workflows::Statement>& written,
                                                    const std::string& hint, logic::Diagnostics& diagnostics);

std::vector<logic::Formula> formulas_of(const std::vector<workflows::Statement>& statements);

}  // namespace goalflow::compiler
