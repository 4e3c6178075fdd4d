// RDF graphs seen as one, through the vocabulary of OWL-S and DAML-S, whichever the version.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "services/owls/rdf.hpp"

namespace goalflow::services::owls {

inline constexpr std::string_view extension_namespace = "urn:goalflow:owls:1#";
inline constexpr std::string_view formula_language = "urn:goalflow:expression:1";

/// An IRI of a known vocabulary with its usual prefix, else empty. The prefixes are `rdf:` (also for the
/// shadow lists of OWL-S and the lists of DAML), `rdfs:`, `owl:` (also for DAML+OIL), `xsd:`, `swrl:`,
/// `swrlb:`, `service:`, `profile:`, `process:`, `grounding:`, `expr:` and `gf:`. Older words are given as
/// OWL-S 1.1 spells them, such as `process:hasInput` for the `input` of DAML-S.
std::string short_name(rdf::Node iri);

/// A node as messages quote it.
std::string quoted(rdf::Node node);

/// Properties and classes are given by their short names. The graphs must outlive it.
class Description {
 public:
  using Statements = std::vector<const rdf::Statement*>;

  Description() = default;
  explicit Description(const rdf::Graph& graph) { add(graph); }
  void add(const rdf::Graph& graph);

  /// For a statement of one of the graphs.
  const std::string& property_of(const rdf::Statement& statement) const;

  /// All that is said of `subject`, in written order.
  std::span<const rdf::Statement* const> about(rdf::Node subject) const;
  /// In written order.
  Statements all(rdf::Node subject, std::string_view property) const;
  /// Null pointer when there is none.
  const rdf::Statement* first(rdf::Node subject, std::string_view property) const;
  /// The object of `first` without surrounding space, be it a node or text; empty when there is none.
  std::string_view value(rdf::Node subject, std::string_view property) const;
  /// The statements that point to `object`. Only for the properties of `service:`, `profile:has_process`,
  /// `process:hasProcess`, `grounding:owlsProcess` and `rdfs:domain`.
  Statements pointing_to(rdf::Node object, std::string_view property) const;
  bool is_a(rdf::Node subject, std::string_view type) const;
  /// The `rdf:first` statement of each cell of a list; nothing if it is malformed or circular.
  std::optional<Statements> list(rdf::Node head) const;

 private:
  /// By the address of the predicate, which a graph holds once.
  std::unordered_map<const char*, std::string> properties_;
  std::unordered_map<rdf::Node, Statements> by_subject_;
  std::unordered_map<rdf::Node, Statements> by_object_;
};

}  // namespace goalflow::services::owls
