// XML documents, read safely, with their namespaces resolved and the place of each part.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "logic/text/diagnostic.hpp"

namespace goalflow::services::xml {

/// Elements nest at most this deep, so code may recurse over them.
inline constexpr std::size_t max_depth = 1024;
/// A document has at most this many elements.
inline constexpr std::size_t max_elements = 2'000'000;

/// The namespace of `xml:lang` and `xml:base`.
inline constexpr std::string_view xml_namespace = "http://www.w3.org/XML/1998/namespace";

/// The prefixes that one element declares, the default namespace being "", and those around it.
struct Namespaces {
  std::map<std::string, std::string, std::less<>> uris;
  std::shared_ptr<const Namespaces> outer;
};

struct Name {
  /// Empty for no namespace. Lives as long as the element that the name came from.
  std::string_view uri;
  std::string local;
  /// Only for showing the name as it was written.
  std::string prefix;

  bool is(std::string_view in_uri, std::string_view name) const { return local == name && uri == in_uri; }
  std::string written() const { return prefix.empty() ? local : prefix + ':' + local; }
};

struct Attribute {
  Name name;
  std::string value;
  logic::Location location;
};

struct Element {
  Name name;
  /// In written order, without namespace declarations.
  std::vector<Attribute> attributes;
  std::vector<Element> children;
  /// All the character data directly inside it, CDATA and white space included.
  std::string text;
  /// Of its `<`.
  logic::Location location;
  /// Where `text` first holds more than white space; else the same as `location.offset`.
  std::size_t text_offset = 0;
  std::shared_ptr<const Namespaces> namespaces;

  logic::Location text_location() const { return {location.source, text_offset}; }
  /// Null pointer when it has no such attribute.
  const Attribute* find(std::string_view local, std::string_view uri = {}) const;
  /// What a QName in this element's content or attribute values means; nothing when it is malformed or its
  /// prefix is not declared.
  std::optional<Name> resolve(std::string_view qualified_name) const;
};

/// The root element, without comments and processing instructions. Entities that the DOCTYPE defines are
/// expanded, and nothing outside the source is ever read. Throws InputError on XML that is not well-formed or
/// passes a limit.
Element read_document(const std::shared_ptr<const logic::Source>& source);

/// `text` without the XML white space around it.
std::string_view trim(std::string_view text);

}  // namespace goalflow::services::xml
