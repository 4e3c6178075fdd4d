#include "services/wsdl/schema.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "logic/xml_shape.hpp"

namespace goalflow::services::wsdl {
namespace {

using logic::InputError;
using logic::Term;

Term built_in_type(std::string_view name) {
  constexpr auto sized = std::to_array<std::string_view>({"integer", "long", "int", "short", "byte"});
  if (std::ranges::count(sized, name) > 0 || name.ends_with("Integer") || name.starts_with("unsigned"))
    return Term::string("integer");
  if (name == "float" || name == "double") return Term::string("double");
  if (name == "decimal" || name == "boolean") return Term::string(std::string(name));
  return Term::string(name == "anyType" ? "any" : "string");
}

std::optional<Term> built_in_type(const xml::Element& from, std::string_view reference) {
  const std::optional<xml::Name> name = from.resolve(attribute(from, reference));
  return name && name->uri == schema_namespace ? std::optional(built_in_type(name->local)) : std::nullopt;
}

/// The branches of a choice may declare one name twice. The first declaration counts.
Term type_with(ShapeBuilder::Members members) {
  std::unordered_set<std::string> names;
  std::erase_if(members,
                [&](const auto& member) { return !names.insert(logic::ShapeKey(member.first).name).second; });
  return Term::object(std::move(members));
}

Term position(std::size_t index) { return Term::integer(static_cast<std::int64_t>(index)); }

}  // namespace

std::string Prefixes::qualified(std::string_view uri, std::string_view local) {
  if (uri.empty()) return std::string(local);
  const auto index = std::ranges::find(uris_, uri) - uris_.begin();
  if (index == std::ssize(uris_)) uris_.emplace_back(uri);
  return fmt::format("n{}:{}", index + 1, local);
}

ShapeBuilder::Member ShapeBuilder::element_of(Component part) {
  return declared(definitions_.find("element", part, "element"), true, {});
}

Term ShapeBuilder::type_of(Component declaration) {
  if (declaration.element->find("type") != nullptr) return named_type(declaration, "type", 0);
  for (const std::string_view kind : {"complexType", "simpleType"}) {
    if (const xml::Element* type = child(*declaration.element, schema_namespace, kind))
      return defined_type(declaration.at(*type), 0);
  }
  return Term::string("any");
}

Term ShapeBuilder::add_type(Members members) {
  types_.push_back(type_with(std::move(members)));
  return position(types_.size() - 1);
}

Term ShapeBuilder::finish(Members members) && {
  types_.front() = type_with(std::move(members));
  while (!pending_.empty()) {
    const Component type = pending_.back();
    pending_.pop_back();
    Members content;
    add_content(type, {}, 0, content);
    types_[positions_.at(type.element)] = type_with(std::move(content));
  }
  return Term::list(std::move(types_));
}

void ShapeBuilder::count(Component part, std::size_t depth) {
  if (depth > max_schema_nesting) {
    throw InputError(part.element->location,
                     fmt::format("groups and base types nest more than {} deep", max_schema_nesting));
  }
  if (++parts_ > max_schema_parts) {
    throw InputError(part.element->location,
                     fmt::format("the types of a message have more than {} parts", max_schema_parts));
  }
}

Term ShapeBuilder::named_type(Component from, std::string_view reference, std::size_t depth) {
  if (std::optional<Term> type = built_in_type(*from.element, reference)) return *type;
  return defined_type(definitions_.find("type", from, reference), depth + 1);
}

Term ShapeBuilder::defined_type(Component type, std::size_t depth) {
  count(type, depth);
  if (type.element->name.local == "complexType") {
    const auto [entry, is_new] = positions_.try_emplace(type.element, types_.size());
    if (is_new) {
      types_.emplace_back();
      pending_.push_back(type);
    }
    return position(entry->second);
  }
  const xml::Element* restriction = child(*type.element, schema_namespace, "restriction");
  // Lists and unions stay text.
  if (restriction == nullptr) return Term::string("string");
  const xml::Element* inner = child(*restriction, schema_namespace, "simpleType");
  return inner != nullptr ? defined_type(type.at(*inner), depth + 1)
                          : named_type(type.at(*restriction), "base", depth);
}

ShapeBuilder::Member ShapeBuilder::declared(Component declaration, bool is_global, Occurs occurs) {
  const xml::Element& element = *declaration.element;
  const Scope& scope = *declaration.scope;
  const bool is_attribute = element.name.local == "attribute";
  const std::string_view form = attribute(element, "form");
  const bool by_default = is_attribute ? scope.qualifies_attributes : scope.qualifies_elements;
  const bool is_qualified = is_global || (form.empty() ? by_default : form == "qualified");
  const std::string_view name = attribute(element, "name");
  if (name.empty())
    throw InputError(element.location, fmt::format("this {} has no name", element.name.local));

  std::string key = (is_attribute ? "@" : "") + prefixes_.qualified(is_qualified ? scope.target : "", name);
  if (occurs.repeated || occurs.optional) {
    key += occurs.repeated ? '*' : '?';
  } else if (attribute(element, "nillable") == "true" || attribute(element, "nillable") == "1") {
    key += '~';
  }
  return {key, type_of(declaration)};
}

void ShapeBuilder::add_content(Component parent, Occurs occurs, std::size_t depth, Members& members) {
  for (const xml::Element& element : parent.element->children) {
    if (element.name.uri == schema_namespace) add_particle(parent.at(element), occurs, depth + 1, members);
  }
}

void ShapeBuilder::add_particle(Component particle, Occurs occurs, std::size_t depth, Members& members) {
  count(particle, depth);
  const xml::Element& element = *particle.element;
  const std::string& kind = element.name.local;
  const std::string_view most = attribute(element, "maxOccurs");
  if (most == "0" || attribute(element, "use") == "prohibited") return;
  occurs.repeated = occurs.repeated || (!most.empty() && most != "1");
  occurs.optional = occurs.optional || attribute(element, "minOccurs") == "0" || kind == "choice" ||
                    (kind == "attribute" && attribute(element, "use") != "required");

  if (kind == "element" || kind == "attribute") {
    const std::string_view reference = attribute(element, "ref");
    if (reference.starts_with("xml:")) {
      members.emplace_back(fmt::format("@{}?", reference), Term::string("string"));
    } else {
      members.push_back(reference.empty() ? declared(particle, false, occurs)
                                          : declared(definitions_.find(kind, particle, "ref"), true, occurs));
    }
  } else if (kind == "any") {
    members.emplace_back("*", Term::string("any"));
  } else if (kind == "group" || kind == "attributeGroup") {
    add_content(definitions_.find(kind, particle, "ref"), occurs, depth, members);
  } else if (kind == "sequence" || kind == "choice" || kind == "all") {
    const std::size_t before = members.size();
    add_content(particle, occurs, depth, members);
    if (use_ == Use::sent && kind == "sequence" && occurs.repeated && members.size() > before + 1)
      throw InputError(element.location, "a repeated sequence of several elements cannot be sent");
  } else if (kind == "complexContent" || kind == "simpleContent") {
    for (const xml::Element& derivation : element.children) {
      if (derivation.find("base") == nullptr) continue;
      add_base(particle.at(derivation), kind == "simpleContent", depth, members);
      add_content(particle.at(derivation), {}, depth, members);
    }
  }
}

void ShapeBuilder::add_base(Component derivation, bool is_simple, std::size_t depth, Members& members) {
  // A restriction of complex content says all of it again.
  if (!is_simple && derivation.element->name.local == "restriction") return;
  if (!built_in_type(*derivation.element, "base")) {
    const Component base = definitions_.find("type", derivation, "base");
    if (base.element->name.local == "complexType") return add_content(base, {}, depth, members);
  }
  if (is_simple) members.emplace_back("#text", named_type(derivation, "base", depth));
}

}  // namespace goalflow::services::wsdl
