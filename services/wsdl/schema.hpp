// XML Schema declarations as the shapes of logic/xml_shape.hpp.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "logic/term.hpp"
#include "services/wsdl/definitions.hpp"

namespace goalflow::services::wsdl {

/// Groups and base types stand inside one another at most this deep.
inline constexpr std::size_t max_schema_nesting = 64;
/// The types of one message have at most this many declarations, each counted wherever it is used.
inline constexpr std::size_t max_schema_parts = 100'000;

/// The prefixes that the messages of one operation use.
class Prefixes {
 public:
  /// `n1:local`, or `local` in no namespace.
  std::string qualified(std::string_view uri, std::string_view local);
  /// The first has the prefix `n1`.
  const std::vector<std::string>& uris() const { return uris_; }

 private:
  std::vector<std::string> uris_;
};

/// Builds the shape of one message. Every function throws InputError on what a shape cannot express.
class ShapeBuilder {
 public:
  /// A key of a type, and its value.
  using Member = std::pair<std::string, logic::Term>;
  using Members = std::vector<Member>;
  enum class Use : std::uint8_t { sent, received };

  ShapeBuilder(const Definitions& definitions, Prefixes& prefixes, Use use)
      : definitions_(definitions), prefixes_(prefixes), use_(use) {}

  /// For the global element that the attribute `element` of a message's part names.
  Member element_of(Component part);
  /// The type that a part or declaration names or holds.
  logic::Term type_of(Component declaration);
  /// A type that no schema declares.
  logic::Term add_type(Members members);
  /// The shape of a value with these members.
  logic::Term finish(Members members) &&;

 private:
  struct Occurs {
    bool optional = false;
    bool repeated = false;
  };

  logic::Term named_type(Component from, std::string_view reference, std::size_t depth);
  logic::Term defined_type(Component type, std::size_t depth);
  Member declared(Component declaration, bool is_global, Occurs occurs);
  void add_content(Component parent, Occurs occurs, std::size_t depth, Members& members);
  void add_particle(Component particle, Occurs occurs, std::size_t depth, Members& members);
  void add_base(Component derivation, bool is_simple, std::size_t depth, Members& members);
  void count(Component part, std::size_t depth);

  const Definitions& definitions_;
  Prefixes& prefixes_;
  Use use_;
  /// The first is kept for the whole message.
  std::vector<logic::Term> types_ = {logic::Term()};
  std::map<const xml::Element*, std::size_t> positions_;
  /// Complex types that have a position, but no members yet.
  std::vector<Component> pending_;
  std::size_t parts_ = 0;
};

}  // namespace goalflow::services::wsdl
