// Warnings about `repeat`, `never` and `fresh`.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler::warnings {

/// Warns of a `repeat` that no lookahead or transaction can enclose, of a `never` that holds at the start,
/// and of `fresh` on a service that alters the world.
void review_lookahead(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::warnings
