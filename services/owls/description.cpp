#include "services/owls/description.hpp"

#include <algorithm>
#include <array>

namespace goalflow::services::owls {

namespace {

using Prefix = std::pair<std::string_view, std::string_view>;

constexpr std::array<Prefix, 4> fixed_namespaces{{{rdf::rdf_namespace, "rdf:"},
                                                  {extension_namespace, "gf:"},
                                                  {"http://www.w3.org/2003/11/swrl#", "swrl:"},
                                                  {"http://www.w3.org/2001/XMLSchema#", "xsd:"}}};

/// How the namespaces under `owls_root` end.
constexpr std::array<Prefix, 6> owls_namespaces{{{"/Service.owl#", "service:"},
                                                 {"/Profile.owl#", "profile:"},
                                                 {"/Process.owl#", "process:"},
                                                 {"/Grounding.owl#", "grounding:"},
                                                 {"/Expression.owl#", "expr:"},
                                                 {"/ObjectList.owl#", "rdf:"}}};

constexpr std::string_view owls_root = "http://www.daml.org/services/owl-s/";
constexpr std::string_view damls_root = "http://www.daml.org/services/daml-s/";

}  // namespace

std::string short_name(rdf::Node iri) {
  const std::string_view local = rdf::local_name(iri);
  const std::string_view space = iri.substr(0, iri.size() - local.size());
  if (space.starts_with(damls_root)) return std::string("daml-s:").append(local);
  for (const auto& [uri, prefix] : fixed_namespaces) {
    if (space == uri) return std::string(prefix).append(local);
  }
  for (const auto& [ending, prefix] : owls_namespaces) {
    if (space.starts_with(owls_root) && space.ends_with(ending)) return std::string(prefix).append(local);
  }
  return {};
}

std::string quoted(rdf::Node node) {
  return rdf::is_blank(node) ? "(unnamed)" : '\'' + logic::abbreviate(rdf::local_name(node)) + '\'';
}

Description::Description(const rdf::Graph& graph) : graph_(graph) {
  for (const rdf::Statement& statement : graph.statements())
    properties_.push_back(short_name(statement.predicate));
}

const std::string& Description::property_of(const rdf::Statement& statement) const {
  return properties_[&statement - graph_.statements().data()];
}

std::vector<const rdf::Statement*> Description::all(rdf::Node subject, std::string_view property) const {
  std::vector<const rdf::Statement*> found;
  for (const std::size_t index : graph_.about(subject)) {
    if (properties_[index] == property) found.push_back(&graph_.statements()[index]);
  }
  return found;
}

const rdf::Statement* Description::first(rdf::Node subject, std::string_view property) const {
  const auto found = all(subject, property);
  return found.empty() ? nullptr : found.front();
}

bool Description::is_a(rdf::Node subject, std::string_view type) const {
  return std::ranges::any_of(all(subject, "rdf:type"), [&](const rdf::Statement* statement) {
    return short_name(statement->object) == type;
  });
}

}  // namespace goalflow::services::owls
