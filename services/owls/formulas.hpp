// The parameters, conditions and effects of OWL-S as formulas.
#pragma once

#include <optional>
#include <vector>

#include "logic/term.hpp"
#include "services/owls/description.hpp"

namespace goalflow::services::owls {

/// The atom for the input or output that `link` points to; nothing, with a warning, if that is not described.
/// Throws InputError.
std::optional<logic::Term> read_parameter(const Description& description, const rdf::Statement& link,
                                          logic::Diagnostics& diagnostics);

/// The formulas of the expression that `link` points to; none, with a warning that calls it `role`, if it
/// cannot be read. Throws InputError.
std::vector<logic::Formula> read_expression(const Description& description, const rdf::Statement& link,
                                            std::string_view role, logic::Diagnostics& diagnostics);

}  // namespace goalflow::services::owls
