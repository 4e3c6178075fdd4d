// An RDF graph seen through the vocabulary of OWL-S, whichever its version.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "services/owls/rdf.hpp"

namespace goalflow::services::owls {

inline constexpr std::string_view extension_namespace = "urn:goalflow:owls:1#";
inline constexpr std::string_view formula_language = "urn:goalflow:expression:1";

/// An IRI of a known vocabulary with its usual prefix, such as `process:hasInput` or `gf:url`; else empty.
/// All of DAML-S is `daml-s:`.
std::string short_name(rdf::Node iri);

/// A node as messages quote it.
std::string quoted(rdf::Node node);

/// Properties and classes are given by their short names.
class Description {
 public:
  explicit Description(const rdf::Graph& graph);

  const rdf::Graph& graph() const { return graph_; }
  const std::string& property_of(const rdf::Statement& statement) const;

  /// In written order.
  std::vector<const rdf::Statement*> all(rdf::Node subject, std::string_view property) const;
  /// Null pointer when there is none.
  const rdf::Statement* first(rdf::Node subject, std::string_view property) const;
  bool is_a(rdf::Node subject, std::string_view type) const;

 private:
  const rdf::Graph& graph_;
  /// For each statement.
  std::vector<std::string> properties_;
};

}  // namespace goalflow::services::owls
