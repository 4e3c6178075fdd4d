#include "services/owls/rdf.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/url/parse.hpp>
#include <boost/url/url.hpp>

namespace goalflow::services::rdf {

namespace {

using xml::Attribute;
using xml::Element;

const Attribute* syntax(const Element& element, std::string_view name) {
  const Attribute* attribute = element.find(name, rdf_namespace);
  return attribute != nullptr ? attribute : element.find(name);
}

bool is_property(const Attribute& attribute) {
  const xml::Name& name = attribute.name;
  if (name.uri == rdf_namespace) return name.local == "type" || name.local == "value";
  return !name.uri.empty() && name.uri != xml::xml_namespace;
}

/// As RFC 3986 says; where one is no URI, the reference is put in the base's folder.
std::string resolve(std::string_view reference, std::string_view base) {
  reference = xml::trim(reference);
  base = document_of(base);
  if (reference.empty() || reference.starts_with('#')) return std::string(base).append(reference);
  const std::size_t scheme_end = reference.find_first_of(":/?#");
  if (scheme_end != std::string_view::npos && reference[scheme_end] == ':') return std::string(reference);
  const auto absolute = boost::urls::parse_uri(base);
  const auto relative = boost::urls::parse_relative_ref(reference);
  boost::urls::url resolved;
  if (absolute && relative && boost::urls::resolve(*absolute, *relative, resolved)) {
    return std::string(resolved.buffer());
  }
  return std::string(base.substr(0, base.rfind('/') + 1)).append(reference);
}

std::size_t elements_in(const Element& element) {
  std::size_t count = element.children.size();
  for (const Element& child : element.children) count += elements_in(child);
  return count;
}

[[noreturn]] void fail(const Element& element, std::string_view problem) {
  throw logic::InputError(element.location,
                          fmt::format("<{}> {}", logic::abbreviate(element.name.written()), problem));
}

}  // namespace

Graph::Graph(const Element& holder, std::string_view base, Scope scope) : scope_(std::move(scope)) {
  const Node inner = base_at(holder, intern(std::string(base), holder.location));
  base_ = document_of(inner);
  // Most elements make one statement.
  statements_.reserve(elements_in(holder));
  for (const Element& child : holder.children) roots_.push_back(read_node(child, inner));
}

Node Graph::read_node(const Element& element, Node base) {
  base = base_at(element, base);
  const logic::Location& where = element.location;
  Node node;
  if (const Attribute* id = syntax(element, "ID")) {
    node = intern(resolve('#' + id->value, base), where);
  } else if (const Attribute* iri = syntax(element, "about")) {
    node = intern(resolve(iri->value, base), where);
  } else if (const Attribute* label = syntax(element, "nodeID")) {
    node = labelled(*label);
  } else {
    node = fresh(where);
  }
  if (!element.name.is(rdf_namespace, "Description")) {
    add({.subject = node,
         .predicate = rdf("type", where),
         .object = iri_of(element.name, where),
         .location = where});
  }
  read_attributes(element, node, base);
  read_properties(element, node, base);
  return node;
}

void Graph::read_properties(const Element& element, Node subject, Node base) {
  for (const Element& child : element.children) read_property(child, subject, base);
}

void Graph::read_property(const Element& element, Node subject, Node base) {
  const Node outer_base = base;
  base = base_at(element, base);
  const logic::Location& where = element.location;
  Statement statement{.subject = subject, .predicate = iri_of(element.name, where), .location = where};
  const Attribute* parse_type = syntax(element, "parseType");
  const Attribute* resource = syntax(element, "resource");
  const Attribute* label = syntax(element, "nodeID");

  if (parse_type != nullptr && parse_type->value == "Resource") {
    statement.object = fresh(where);
    add(statement);
    read_properties(element, statement.object, base);
  } else if (parse_type != nullptr &&
             (parse_type->value == "Collection" || parse_type->value == "daml:collection")) {
    read_collection(element, statement, base);
  } else if (parse_type != nullptr) {
    statement.kind = Statement::Kind::xml_literal;
    statement.object = element.text;
    statement.holder = &element;
    statement.base = outer_base;
    add(statement);
  } else if (!element.children.empty()) {
    if (resource != nullptr) fail(element, "has both rdf:resource and an element inside");
    // RDF/XML allows one node here, but several have an obvious meaning.
    for (const Element& child : element.children) {
      statement.object = read_node(child, base);
      add(statement);
    }
  } else if (resource != nullptr || label != nullptr ||
             std::ranges::any_of(element.attributes, is_property)) {
    statement.object = resource != nullptr ? intern(resolve(resource->value, base), where)
                       : label != nullptr  ? labelled(*label)
                                           : fresh(where);
    add(statement);
    read_attributes(element, statement.object, base);
  } else {
    statement.kind = Statement::Kind::literal;
    statement.object = element.text;
    if (const Attribute* type = syntax(element, "datatype"))
      statement.datatype = intern(resolve(type->value, base), where);
    add(statement);
  }
}

/// `link` lacks only its object, which is the list.
void Graph::read_collection(const Element& element, Statement link, Node base) {
  for (const Element& item : element.children) {
    const logic::Location& where = item.location;
    const Node cell = link.object = fresh(where);
    add(link);
    add({.subject = cell,
         .predicate = rdf("first", where),
         .object = read_node(item, base),
         .location = where});
    link = {.subject = cell, .predicate = rdf("rest", where), .location = where};
  }
  link.object = rdf("nil", element.location);
  add(link);
}

void Graph::read_attributes(const Element& element, Node subject, Node base) {
  for (const Attribute& attribute : element.attributes) {
    if (!is_property(attribute)) continue;
    const logic::Location& where = attribute.location;
    const bool is_type = attribute.name.is(rdf_namespace, "type");
    add({.subject = subject,
         .predicate = iri_of(attribute.name, where),
         .kind = is_type ? Statement::Kind::resource : Statement::Kind::literal,
         .object =
             is_type ? intern(resolve(attribute.value, base), where) : std::string_view(attribute.value),
         .location = where});
  }
}

Node Graph::base_at(const Element& element, Node outer) {
  const Attribute* base = element.find("base", xml::xml_namespace);
  return base != nullptr ? intern(resolve(base->value, outer), base->location) : outer;
}

Node Graph::iri_of(const xml::Name& name, const logic::Location& where) {
  std::string iri;
  iri.reserve(name.uri.size() + name.local.size());
  iri.append(name.uri).append(name.local);
  return intern(std::move(iri), where);
}

Node Graph::labelled(const Attribute& node_id) {
  return intern(fmt::format("_:{}id-{}", scope_.label, node_id.value), node_id.location);
}

Node Graph::fresh(const logic::Location& where) {
  return intern(fmt::format("_:{}{}", scope_.label, ++blank_nodes_), where);
}

Node Graph::intern(std::string iri, const logic::Location& where) {
  if (!scope_.document.empty() && iri.size() > scope_.document.size() && document_of(iri) == scope_.document)
    iri.replace(0, scope_.document.size(), scope_.alias);
  iri_bytes_ += iri.size();
  if (iri_bytes_ > max_iri_bytes) {
    throw logic::InputError(where, fmt::format("the IRIs add up to more than {} bytes", max_iri_bytes));
  }
  return *nodes_.insert(std::move(iri)).first;
}

std::string_view local_name(Node iri) {
  const std::size_t hash = iri.rfind('#');
  return iri.substr((hash != std::string_view::npos ? hash : iri.find_last_of("/:")) + 1);
}

}  // namespace goalflow::services::rdf
