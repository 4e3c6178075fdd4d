// Goalflow's extension of OWL-S, which grounds a process in HTTP.
#pragma once

#include "services/owls/description.hpp"
#include "services/service.hpp"

namespace goalflow::services::owls {

/// Reports each class and property in the extension's namespace that is unknown, repeated or out of place.
void check_extension(const Description& description, const rdf::Graph& graph,
                     logic::Diagnostics& diagnostics);

/// Whether the class, by its short name, is one of the extension's groundings.
bool is_http_grounding(std::string_view type);

/// Gives `service` the grounding whose class `typing` states. Throws InputError.
void read_grounding(const Description& description, const rdf::Statement& typing, Service& service);

}  // namespace goalflow::services::owls
