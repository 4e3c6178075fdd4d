// Deciding what each name in a plan refers to.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Gives each named step its target and puts a service's arguments in order. Reports unknown and ambiguous
/// names, but not those that `syntax` knows may be broken.
void resolve_names(Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
