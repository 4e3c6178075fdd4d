#include "services/owls/description.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

namespace goalflow::services::owls {

namespace {

using Pair = std::pair<std::string_view, std::string_view>;

constexpr auto fixed_namespaces = std::to_array<Pair>({
    {rdf::rdf_namespace, "rdf:"},
    {extension_namespace, "gf:"},
    {"http://www.w3.org/2000/01/rdf-schema#", "rdfs:"},
    {"http://www.w3.org/2002/07/owl#", "owl:"},
    {"http://www.daml.org/2001/03/daml+oil#", "owl:"},
    {"http://www.daml.org/2000/12/daml+oil#", "owl:"},
    {"http://www.w3.org/2003/11/swrl#", "swrl:"},
    {"http://www.w3.org/2003/11/swrlb#", "swrlb:"},
    {"http://www.w3.org/2001/XMLSchema#", "xsd:"},
    {"http://www.w3.org/2000/10/XMLSchema#", "xsd:"},
    {"http://www.w3.org/2000/10/XMLSchema.xsd#", "xsd:"},
});

/// The documents of the vocabularies under `services_root`, without `.owl` or `.daml`.
constexpr auto service_documents = std::to_array<Pair>({
    {"Service", "service:"},
    {"Profile", "profile:"},
    {"Process", "process:"},
    {"Grounding", "grounding:"},
    {"Expression", "expr:"},
    {"ObjectList", "rdf:"},
});

constexpr std::string_view services_root = "http://www.daml.org/services/";

constexpr auto older_words = std::to_array<Pair>({
    {"owl:first", "rdf:first"},
    {"owl:rest", "rdf:rest"},
    {"owl:nil", "rdf:nil"},
    {"owl:type", "rdf:type"},
    {"owl:subClassOf", "rdfs:subClassOf"},
    {"owl:subPropertyOf", "rdfs:subPropertyOf"},
    {"owl:domain", "rdfs:domain"},
    {"owl:range", "rdfs:range"},
    {"owl:sameClassAs", "owl:equivalentClass"},
    {"owl:toClass", "owl:allValuesFrom"},
    {"service:isPresentedBy", "service:presentedBy"},
    {"profile:input", "profile:hasInput"},
    {"profile:output", "profile:hasOutput"},
    {"profile:precondition", "profile:hasPrecondition"},
    {"profile:effect", "profile:hasEffect"},
    {"profile:restrictedTo", "process:parameterType"},
    {"process:input", "process:hasInput"},
    {"process:output", "process:hasOutput"},
    {"process:precondition", "process:hasPrecondition"},
    {"process:effect", "process:hasEffect"},
    {"grounding:damlsProcess", "grounding:owlsProcess"},
    {"grounding:damlsParameter", "grounding:owlsParameter"},
});

std::string_view look_up(std::span<const Pair> table, std::string_view key) {
  const auto found = std::ranges::find(table, key, &Pair::first);
  return found == table.end() ? std::string_view() : found->second;
}

std::string_view prefix_of(std::string_view space) {
  if (!space.starts_with(services_root)) return look_up(fixed_namespaces, space);
  const std::string_view file = space.substr(space.rfind('/') + 1);
  return look_up(service_documents, file.substr(0, file.find('.')));
}

bool is_followed_backwards(std::string_view property) {
  return property.starts_with("service:") || property == "profile:has_process" ||
         property == "process:hasProcess" || property == "grounding:owlsProcess" || property == "rdfs:domain";
}

}  // namespace

std::string short_name(rdf::Node iri) {
  const std::string_view local = rdf::local_name(iri);
  std::string name(prefix_of(iri.substr(0, iri.size() - local.size())));
  if (name.empty()) return name;
  name += local;
  const std::string_view newer = look_up(older_words, name);
  if (!newer.empty()) name = newer;
  return name;
}

std::string quoted(rdf::Node node) {
  return rdf::is_blank(node) ? "(unnamed)" : '\'' + logic::abbreviate(rdf::local_name(node)) + '\'';
}

void Description::add(const rdf::Graph& graph) {
  for (const rdf::Statement& statement : graph.statements()) {
    const auto [property, is_new] = properties_.try_emplace(statement.predicate.data());
    if (is_new) property->second = short_name(statement.predicate);
    by_subject_[statement.subject].push_back(&statement);
    if (is_followed_backwards(property->second))
      by_object_[xml::trim(statement.object)].push_back(&statement);
  }
}

const std::string& Description::property_of(const rdf::Statement& statement) const {
  return properties_.at(statement.predicate.data());
}

std::span<const rdf::Statement* const> Description::about(rdf::Node subject) const {
  const auto found = by_subject_.find(subject);
  if (found == by_subject_.end()) return {};
  return found->second;
}

Description::Statements Description::all(rdf::Node subject, std::string_view property) const {
  Statements found;
  for (const rdf::Statement* statement : about(subject)) {
    if (property_of(*statement) == property) found.push_back(statement);
  }
  return found;
}

const rdf::Statement* Description::first(rdf::Node subject, std::string_view property) const {
  for (const rdf::Statement* statement : about(subject)) {
    if (property_of(*statement) == property) return statement;
  }
  return nullptr;
}

std::string_view Description::value(rdf::Node subject, std::string_view property) const {
  const rdf::Statement* statement = first(subject, property);
  return statement != nullptr ? xml::trim(statement->object) : std::string_view();
}

Description::Statements Description::pointing_to(rdf::Node object, std::string_view property) const {
  const auto found = by_object_.find(object);
  if (found == by_object_.end()) return {};
  Statements statements = found->second;
  std::erase_if(statements, [&](const rdf::Statement* each) { return property_of(*each) != property; });
  return statements;
}

bool Description::is_a(rdf::Node subject, std::string_view type) const {
  return std::ranges::any_of(about(subject), [&](const rdf::Statement* statement) {
    return property_of(*statement) == "rdf:type" && short_name(statement->object) == type;
  });
}

std::optional<Description::Statements> Description::list(rdf::Node head) const {
  Statements items;
  std::unordered_set<rdf::Node> seen;
  for (rdf::Node cell = head; !cell.empty() && short_name(cell) != "rdf:nil";
       cell = value(cell, "rdf:rest")) {
    const rdf::Statement* item = first(cell, "rdf:first");
    if (item == nullptr || !seen.insert(cell).second) return std::nullopt;
    items.push_back(item);
  }
  return items;
}

}  // namespace goalflow::services::owls
