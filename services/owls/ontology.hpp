// Class axioms as a hierarchy and as laws.
#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "logic/term.hpp"
#include "services/owls/description.hpp"
#include "services/owls/names.hpp"

namespace goalflow::services::owls {

/// Intersections and unions nest at most this deep; what lies deeper is skipped.
inline constexpr std::size_t max_class_depth = 32;

class Ontology {
 public:
  /// Reads the axioms of `graph`, which is part of `description`.
  void add(const Description& description, const rdf::Graph& graph);
  /// Gives one warning for all the axioms that were skipped since the last call.
  void report_skipped(logic::Diagnostics& diagnostics);

  std::span<const rdf::Node> superclasses(rdf::Node type) const;
  std::span<const rdf::Node> subclasses(rdf::Node type) const;
  /// Each is `a and b -> c or d`, with one or more atoms on each side.
  std::vector<logic::Formula> laws(Names& names) const;

 private:
  using Classes = std::vector<rdf::Node>;
  struct Clause {
    Classes all_of;
    Classes one_of;
  };

  void add_clauses(const std::vector<Classes>& premises, const std::vector<Classes>& conclusions);

  std::vector<Clause> clauses_;
  std::unordered_map<rdf::Node, Classes> above_;
  std::unordered_map<rdf::Node, Classes> below_;
  std::vector<const rdf::Statement*> skipped_;
};

/// Those of `laws`, which are an Ontology's, that bear on how the atoms of these names follow from each
/// other: without the rest, a formula over these atoms has the same consequences over them. No law is
/// repeated.
std::vector<logic::Formula> relevant_laws(std::vector<logic::Formula> laws,
                                          const std::unordered_set<std::string>& atom_names);

}  // namespace goalflow::services::owls
