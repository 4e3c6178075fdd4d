// Goalflow's extension of OWL-S, which says of a service what OWL-S cannot.
#pragma once

#include <array>

#include "services/owls/description.hpp"
#include "services/service.hpp"

namespace goalflow::services::owls {

/// In the order of the alternatives of `Service::grounding`.
inline constexpr auto grounding_classes = std::to_array<std::string_view>(
    {"gf:SimulatedGrounding", "gf:GoalProtocolGrounding", "gf:HttpGrounding"});
/// In the order of `Body::Format`.
inline constexpr auto body_properties =
    std::to_array<std::string_view>({"gf:json", "gf:form", "gf:multipart", "gf:text", "gf:xml"});
/// In the order of `Field::Place`.
inline constexpr auto place_words = std::to_array<std::string_view>({"query", "header", "cookie"});

/// Reports each class and property in the extension's namespace that is unknown, repeated or out of place.
void check_extension(const Description& description, const rdf::Graph& graph,
                     logic::Diagnostics& diagnostics);

/// Whether the class, by its short name, is one of the extension's groundings.
bool is_http_grounding(std::string_view type);

/// Gives `service` the grounding whose class `typing` states. Throws InputError.
void read_grounding(const Description& description, const rdf::Statement& typing, Service& service);

/// Whether the process says that it is a service just as written, with nothing derived from its types.
bool is_verbatim(const Description& description, rdf::Node process);

/// Gives `service` the `needs`, cost and freshness of `process`. If that is verbatim, also replaces its name,
/// parameters, `takes`, `requires` and outputs. Throws InputError.
void read_process_extension(const Description& description, rdf::Node process, Service& service);

}  // namespace goalflow::services::owls
