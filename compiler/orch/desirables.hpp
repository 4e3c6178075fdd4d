// Resolving `desirable` and `never`.
#pragma once

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// What becomes of a `desirable` that fits no declared action or service.
enum class UnknownCall : std::uint8_t { warns, is_error };

/// The constraints of `syntax`, with an argument for each parameter of a service that is given any. Reports
/// unbound variables, and calls that `declarations` lack; `rules` serve a hint.
workflows::Constraints resolve_constraints(const Syntax& syntax, const workflows::Declarations& declarations,
                                           const std::vector<Rule>& rules, UnknownCall unknown,
                                           logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
