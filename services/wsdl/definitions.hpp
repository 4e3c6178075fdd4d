// A WSDL 1.1 document with what it imports, indexed by qualified name.
#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "services/xml/document.hpp"

namespace goalflow::services::wsdl {

inline constexpr std::string_view wsdl_namespace = "http://schemas.xmlsoap.org/wsdl/";
inline constexpr std::string_view schema_namespace = "http://www.w3.org/2001/XMLSchema";

/// The local file for a URL that is written at a place, if there is one.
using Resolver =
    std::function<std::optional<std::filesystem::path>(std::string_view, const logic::Location&)>;

/// The value of an attribute without surrounding space; empty when there is none.
std::string_view attribute(const xml::Element& element, std::string_view name);

/// Null pointer when there is no such child.
const xml::Element* child(const xml::Element& parent, std::string_view uri, std::string_view name);

/// What the schema or WSDL document around a declaration says of its names.
struct Scope {
  std::string target;
  bool qualifies_elements = false;
  bool qualifies_attributes = false;
  /// It has no target namespace of its own, and takes that of the schema that includes it.
  bool is_adopted = false;
};

struct Component {
  const xml::Element* element = nullptr;
  const Scope* scope = nullptr;

  /// Another element of the same document.
  Component at(const xml::Element& other) const { return {&other, scope}; }
};

class Definitions {
 public:
  /// Throws InputError on a document that is not well-formed, or is not WSDL 1.1.
  Definitions(const std::shared_ptr<const logic::Source>& source, const Resolver& resolve);
  Definitions(const Definitions&) = delete;
  Definitions& operator=(const Definitions&) = delete;

  /// Of a kind such as `portType`, in written order.
  std::vector<Component> all(std::string_view kind) const;
  /// What the attribute `reference` of `from` names. Complex and simple types are of the kind `type`. Throws
  /// InputError when there is none.
  Component find(std::string_view kind, Component from, std::string_view reference) const;

 private:
  struct Import {
    std::shared_ptr<const logic::Source> source;
    /// The target namespace of the schema that includes it.
    std::string includer;
  };

  void add(const xml::Element& root, const std::string& includer, const Resolver& resolve);
  void follow(const xml::Element& import, const std::string& includer, const Resolver& resolve);

  std::deque<Import> pending_;
  std::set<std::pair<std::filesystem::path, std::string>> read_;
  std::deque<xml::Element> roots_;
  std::deque<Scope> scopes_;
  std::vector<Component> components_;
  /// By kind, namespace and name.
  std::map<std::tuple<std::string, std::string, std::string>, Component> by_name_;
  /// The first import for which there is no file.
  std::string unresolved_;
};

}  // namespace goalflow::services::wsdl
