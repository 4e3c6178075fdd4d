#include "services/owls/ontology.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::services::owls {

namespace {

using logic::Term;
using rdf::Statement;
using Groups = std::vector<std::vector<rdf::Node>>;

bool is_set_operation(std::string_view property) {
  return property == "owl:intersectionOf" || property == "owl:unionOf" || property == "owl:disjointUnionOf";
}

/// One side of an axiom. A premise is a union of intersections, and a conclusion an intersection of unions,
/// so leaving out a group only weakens the axiom.
class Side {
 public:
  Side(const Description& description, bool is_premise, bool& is_whole)
      : description_(description), is_premise_(is_premise), is_whole_(is_whole) {}

  Groups of_class(rdf::Node type, std::size_t depth = 0) {
    if (!rdf::is_blank(type)) {
      // The built-in classes, such as owl:Thing, are no atoms.
      if (!short_name(type).empty() || rdf::local_name(type).empty()) return {};
      return {{type}};
    }
    if (depth < max_class_depth && seen_.insert(type).second) {
      for (const Statement* statement : description_.about(type)) {
        if (is_set_operation(description_.property_of(*statement))) return of_operation(*statement, depth);
      }
    }
    return skip();
  }

  Groups of_operation(const Statement& operation, std::size_t depth = 0) {
    const auto members = description_.list(operation.object);
    if (!members || members->empty()) return skip();
    const bool splits = (description_.property_of(operation) != "owl:intersectionOf") == is_premise_;
    Groups groups(splits ? 0 : 1);
    for (const Statement* member : *members) {
      const Groups inner = of_class(member->object, depth + 1);
      if (splits) {
        groups.insert(groups.end(), inner.begin(), inner.end());
      } else if (inner.size() == 1) {
        groups.front().insert(groups.front().end(), inner.front().begin(), inner.front().end());
      } else {
        return skip();
      }
    }
    return groups;
  }

 private:
  Groups skip() {
    is_whole_ = false;
    return {};
  }

  const Description& description_;
  bool is_premise_;
  bool& is_whole_;
  std::unordered_set<rdf::Node> seen_;
};

std::span<const Term> atoms_on(const Term& side) {
  return logic::is_atom(side) ? std::span(&side, 1) : side.args();
}

/// Keeps the laws that are reached from the names, going from the side `from` of a law, once all its atoms
/// are reached, to the other.
void keep_reached(std::vector<Term>& laws, const std::unordered_set<std::string>& names, std::size_t from) {
  std::unordered_map<std::string_view, std::vector<std::size_t>> waiting;
  std::vector<std::size_t> missing(laws.size());
  for (std::size_t index = 0; index < laws.size(); ++index) {
    for (const Term& atom : atoms_on(laws[index].arg(from))) {
      waiting[atom.text()].push_back(index);
      ++missing[index];
    }
  }
  std::vector<std::string_view> reached(names.begin(), names.end());
  while (!reached.empty()) {
    const auto entry = waiting.extract(reached.back());
    reached.pop_back();
    if (entry.empty()) continue;
    for (const std::size_t index : entry.mapped()) {
      if (--missing[index] > 0) continue;
      for (const Term& atom : atoms_on(laws[index].arg(1 - from))) reached.emplace_back(atom.text());
    }
  }
  std::vector<Term> kept;
  for (std::size_t index = 0; index < laws.size(); ++index) {
    if (missing[index] == 0) kept.push_back(laws[index]);
  }
  laws = std::move(kept);
}

}  // namespace

void Ontology::add(const Description& description, const rdf::Graph& graph) {
  for (const Statement& axiom : graph.statements()) {
    const std::string& property = description.property_of(axiom);
    const bool is_inclusion = property == "rdfs:subClassOf";
    const bool is_definition = is_set_operation(property) && !rdf::is_blank(axiom.subject);
    const bool is_read = is_inclusion || is_definition || property == "owl:equivalentClass";
    const bool is_other =
        property == "owl:disjointWith" ||
        ((property == "owl:complementOf" || property == "owl:oneOf") && !rdf::is_blank(axiom.subject));
    if ((!is_read && !is_other) || !short_name(axiom.subject).empty()) continue;
    bool is_whole = is_read && axiom.kind == Statement::Kind::resource;
    if (is_whole) {
      const auto left = [&](bool is_premise) {
        return Side(description, is_premise, is_whole).of_class(axiom.subject);
      };
      const auto right = [&](bool is_premise) {
        Side side(description, is_premise, is_whole);
        return is_definition ? side.of_operation(axiom) : side.of_class(axiom.object);
      };
      add_clauses(left(true), right(false));
      if (!is_inclusion) add_clauses(right(true), left(false));
    }
    if (!is_whole) skipped_.push_back(&axiom);
  }
}

void Ontology::add_clauses(const Groups& premises, const Groups& conclusions) {
  for (const Classes& all_of : premises) {
    for (const Classes& one_of : conclusions) {
      if (std::ranges::find_first_of(all_of, one_of) != all_of.end()) continue;
      if (all_of.size() == 1 && one_of.size() == 1) {
        Classes& above = above_[all_of.front()];
        if (std::ranges::find(above, one_of.front()) != above.end()) continue;
        above.push_back(one_of.front());
        below_[one_of.front()].push_back(all_of.front());
      }
      clauses_.push_back({all_of, one_of});
    }
  }
}

void Ontology::report_skipped(logic::Diagnostics& diagnostics) {
  if (skipped_.empty()) return;
  const std::size_t others = skipped_.size() - 1;
  diagnostics.warning(
      skipped_.front()->location,
      fmt::format("this axiom of {} is skipped, wholly or in part{}", quoted(skipped_.front()->subject),
                  others == 0 ? "" : fmt::format(", like {} more in the ontologies", others)),
      "only subclasses, equivalences, intersections and unions give laws; restrictions and disjointness do "
      "not");
  skipped_.clear();
}

std::span<const rdf::Node> Ontology::superclasses(rdf::Node type) const {
  const auto found = above_.find(type);
  return found == above_.end() ? std::span<const rdf::Node>() : found->second;
}

std::span<const rdf::Node> Ontology::subclasses(rdf::Node type) const {
  const auto found = below_.find(type);
  return found == below_.end() ? std::span<const rdf::Node>() : found->second;
}

std::vector<logic::Formula> Ontology::laws(Names& names) const {
  std::unordered_map<rdf::Node, Term> known;
  const auto side = [&](logic::Kind kind, const Classes& classes) {
    std::vector<Term> atoms;
    atoms.reserve(classes.size());
    for (const rdf::Node type : classes) {
      const auto [entry, is_new] = known.try_emplace(type);
      if (is_new) entry->second = Term::compound(names.name_of(type));
      atoms.push_back(entry->second);
    }
    return Term::make(kind, std::move(atoms));
  };
  std::vector<Term> laws;
  laws.reserve(clauses_.size());
  for (const auto& [all_of, one_of] : clauses_) {
    laws.push_back(Term::make(logic::Kind::implication, {side(logic::Kind::conjunction, all_of),
                                                         side(logic::Kind::disjunction, one_of)}));
  }
  return laws;
}

std::vector<logic::Formula> relevant_laws(std::vector<logic::Formula> laws,
                                          const std::unordered_set<std::string>& atom_names) {
  // An atom that the names do not lead to can be false, and one that does not lead to them can be true.
  keep_reached(laws, atom_names, 0);
  keep_reached(laws, atom_names, 1);
  std::unordered_set<Term> seen;
  std::erase_if(laws, [&](const Term& law) { return !seen.insert(law).second; });
  return laws;
}

}  // namespace goalflow::services::owls
