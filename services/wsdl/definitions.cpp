#include "services/wsdl/definitions.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace goalflow::services::wsdl {

using logic::abbreviate;
using logic::InputError;

std::string_view attribute(const xml::Element& element, std::string_view name) {
  const xml::Attribute* found = element.find(name);
  return found != nullptr ? xml::trim(found->value) : "";
}

const xml::Element* child(const xml::Element& parent, std::string_view uri, std::string_view name) {
  const auto found = std::ranges::find_if(parent.children,
                                          [&](const xml::Element& each) { return each.name.is(uri, name); });
  return found != parent.children.end() ? &*found : nullptr;
}

Definitions::Definitions(const std::shared_ptr<const logic::Source>& source, const Resolver& resolve) {
  const xml::Element& root = roots_.emplace_back(xml::read_document(source));
  if (!root.name.is(wsdl_namespace, "definitions")) {
    throw InputError(root.location, "this is not a WSDL 1.1 document",
                     fmt::format("its root must be 'definitions' in the namespace {}", wsdl_namespace));
  }
  add(root, "", resolve);
  for (; !pending_.empty(); pending_.pop_front()) {
    const Import& import = pending_.front();
    add(roots_.emplace_back(xml::read_document(import.source)), import.includer, resolve);
  }
}

void Definitions::add(const xml::Element& root, const std::string& includer, const Resolver& resolve) {
  Scope& scope = scopes_.emplace_back();
  scope.is_adopted = root.find("targetNamespace") == nullptr;
  scope.target = scope.is_adopted ? includer : attribute(root, "targetNamespace");
  scope.qualifies_elements = attribute(root, "elementFormDefault") == "qualified";
  scope.qualifies_attributes = attribute(root, "attributeFormDefault") == "qualified";
  for (const xml::Element& element : root.children) {
    const std::string& kind = element.name.local;
    if (element.name.uri != wsdl_namespace && element.name.uri != schema_namespace) continue;
    if (kind == "import" || kind == "include") {
      follow(element, kind == "include" ? scope.target : "", resolve);
    } else if (kind == "types") {
      for (const xml::Element& schema : element.children) {
        if (schema.name.is(schema_namespace, "schema")) add(schema, "", resolve);
      }
    } else {
      const Component component{&element, &scope};
      const std::string name(attribute(element, "name"));
      const bool is_type = kind == "complexType" || kind == "simpleType";
      if (by_name_.try_emplace({is_type ? "type" : kind, scope.target, name}, component).second)
        components_.push_back(component);
    }
  }
}

void Definitions::follow(const xml::Element& import, const std::string& includer, const Resolver& resolve) {
  const std::string_view url =
      attribute(import, import.name.uri == wsdl_namespace ? "location" : "schemaLocation");
  if (url.empty()) return;
  if (const std::optional<std::filesystem::path> file = resolve(url, import.location)) {
    if (read_.emplace(std::filesystem::weakly_canonical(*file), includer).second)
      pending_.push_back({logic::Source::from_file(*file), includer});
  } else if (unresolved_.empty()) {
    unresolved_ = url;
  }
}

std::vector<Component> Definitions::all(std::string_view kind) const {
  std::vector<Component> found = components_;
  std::erase_if(found, [&](const Component& each) { return !each.element->name.is(wsdl_namespace, kind); });
  return found;
}

Component Definitions::find(std::string_view kind, Component from, std::string_view reference) const {
  const std::string_view written = attribute(*from.element, reference);
  if (const std::optional<xml::Name> name = from.element->resolve(written)) {
    const std::string uri(name->uri.empty() && from.scope->is_adopted ? from.scope->target : name->uri);
    const auto found = by_name_.find({std::string(kind), uri, name->local});
    if (found != by_name_.end()) return found->second;
  }
  throw InputError(
      from.element->location, fmt::format("the {} '{}' is not defined", kind, abbreviate(written)),
      unresolved_.empty()
          ? ""
          : fmt::format("\"{}\" is imported, but no local file stands for it", abbreviate(unresolved_)));
}

}  // namespace goalflow::services::wsdl
