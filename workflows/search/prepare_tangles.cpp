#include "workflows/search/prepare_tangles.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>

#include "logic/law_index.hpp"

namespace goalflow::workflows::preparing {

using logic::Clauses;
using logic::Formula;
using logic::Term;
using logic::Update;

Tangles::Tangles(const PrepareProblem& problem) : laws_(problem.beliefs.theory().index()) {
  for (const Formula& belief : problem.beliefs.list()) note(belief);
  for (const Learned& answer : problem.answers) note(answer.value);
  for (const Action& action : problem.workflow.declarations.actions) {
    for (const Update& update : action.updates) note(update.formula);
  }
  for (const services::Service& service : problem.workflow.declarations.catalog.services()) {
    if (!service.outputs().empty()) note(service.outputs().front());
  }

  // A tangle is named by one of its variables. No clause has variable 0, which stands for all that is vague.
  const Clauses& clauses = laws_.clauses();
  const auto count = static_cast<Id>(clauses.variables());
  boost::disjoint_sets_with_storage<> sets(count);
  for (std::size_t clause = 0; clause < clauses.size(); ++clause) {
    for (const Clauses::Literal literal : clauses[clause])
      sets.union_set(Clauses::variable_of(literal), Clauses::variable_of(clauses[clause].front()));
  }
  for (Id variable = 1; variable < count; ++variable) {
    const Term* atom = clauses.atom_of(2 * variable);
    if (atom != nullptr && is_vague(*atom)) sets.union_set(variable, vague_tangle);
  }
  const auto tangle_of = [&](Id variable) {
    return sets.find_set(variable) == sets.find_set(vague_tangle) ? vague_tangle
                                                                  : static_cast<Id>(sets.find_set(variable));
  };

  atoms_.resize(count);
  is_horn_.assign(count, true);
  is_horn_[vague_tangle] = false;
  for (Id variable = 1; variable < count; ++variable) {
    if (const Term* atom = clauses.atom_of(2 * variable)) {
      atoms_[tangle_of(variable)].push_back(*atom);
      law_atoms_.add({Update::Sign::add, *atom}, tangle_of(variable));
    } else {
      is_horn_[tangle_of(variable)] = false;
    }
  }
  for (std::size_t clause = 0; clause < clauses.size(); ++clause) {
    if (std::ranges::count(clauses[clause], false, Clauses::is_negated) > 1)
      is_horn_[tangle_of(Clauses::variable_of(clauses[clause].front()))] = false;
  }
}

void Tangles::note(const Formula& formula) {
  if (formula.is(logic::Kind::conjunction)) {
    for (const Formula& part : formula.args()) note(part);
  } else if (logic::is_connective(formula) && !logic::is_literal(formula)) {
    logic::for_each_atom(formula, [&](const Term& atom) {
      if (vague_.insert(logic::Predicate::of(atom)).second) atoms_[vague_tangle].push_back(any_like(atom));
    });
  }
}

bool Tangles::is_vague(const Formula& literal) const {
  return !vague_.empty() && vague_.contains(logic::Predicate::of(logic::atom_in(literal)));
}

std::vector<UpdateIndex::Entry> Tangles::law_atoms(const Formula& literal) const {
  return law_atoms_.find({Update::Sign::add, without_expressions(logic::atom_in(literal))});
}

std::set<Tangles::Id> Tangles::of(const Formula& literal) const {
  std::set<Id> tangles;
  if (is_vague(literal)) tangles.insert(vague_tangle);
  for (const UpdateIndex::Entry& entry : law_atoms(literal)) tangles.insert(entry.number);
  return tangles;
}

std::optional<std::vector<std::vector<Term>>> Tangles::premises(const Formula& literal) const {
  const Clauses& clauses = laws_.clauses();
  const std::optional<Clauses::Literal> head = logic::is_atom(literal) ? clauses.find(literal) : std::nullopt;
  if (!head || !is_horn_[*of(literal).begin()]) return std::nullopt;
  std::vector<std::vector<Term>> bodies;
  for (const std::uint32_t clause : laws_.clauses_with(*head)) {
    std::vector<Term>& body = bodies.emplace_back();
    for (const Clauses::Literal other : clauses[clause]) {
      if (other != *head) body.push_back(*clauses.atom_of(other));
    }
  }
  return bodies;
}

}  // namespace goalflow::workflows::preparing
