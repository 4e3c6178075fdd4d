#include "logic/consistency.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "logic/formula.hpp"
#include "logic/propagation.hpp"
#include "logic/sat.hpp"

namespace goalflow::logic {
namespace {

using TermSet = boost::unordered_flat_set<Term, std::hash<Term>>;

Formula negated(const Formula& formula) {
  return formula.is(Kind::boolean) ? Term::boolean(formula.is_false()) : opposite(formula);
}

/// `formula` given the stored literals: `true`, `false`, or a formula that holds neither.
Formula simplify(const Formula& formula, const BeliefStore& store) {
  if (is_atom(formula)) {
    const auto position = store.literal_about(formula);
    return position ? Term::boolean(is_atom(store.at(*position))) : formula;
  }
  if (formula.is(Kind::negation)) return negated(simplify(formula.arg(0), store));
  if (formula.is(Kind::conjunction) || formula.is(Kind::disjunction)) {
    std::vector<Formula> open;
    for (const Formula& operand : formula.args()) {
      Formula part = simplify(operand, store);
      if (!part.is(Kind::boolean)) {
        open.push_back(std::move(part));
      } else if (part.is_true() == formula.is(Kind::disjunction)) {
        return part;
      }
    }
    return Term::make(formula.kind(), std::move(open));
  }
  if (!is_connective(formula)) return formula;
  Formula a = simplify(formula.arg(0), store);
  Formula b = simplify(formula.arg(1), store);
  const bool implies = formula.is(Kind::implication);
  if (a.is_true()) return b;
  if (b.is_false()) return negated(a);
  if (a.is_false()) return implies ? Term::boolean(true) : negated(b);
  if (b.is_true()) return implies ? b : a;
  return formula.with_args({std::move(a), std::move(b)});
}

}  // namespace

bool is_consistent(const Formula& formula, const Theory& theory, const BeliefStore& store) {
  if (is_literal(formula)) {
    const Term& atom = atom_in(formula);
    if (const auto position = store.literal_about(atom)) return store.at(*position).kind() == formula.kind();
    if (is_independent(atom, theory, store)) return true;
  }
  if (const std::optional<bool> verdict = can_hold(theory.index(), {&formula, 1}, {}, &store))
    return *verdict;

  std::vector<Formula> open{simplify(formula, store)};
  if (open.front().is(Kind::boolean)) return open.front().is_true();

  TermSet seen;
  const auto include = [&](const Formula& constraint) {
    // A constraint that is an atom is met only through that atom, which is in `seen` already.
    if (!is_atom(constraint) && !seen.insert(constraint).second) return;
    if (Formula rest = simplify(constraint, store); !rest.is_true()) open.push_back(std::move(rest));
  };
  for (std::size_t next = 0; next < open.size(); ++next) {  // NOLINT(modernize-loop-convert): `open` grows
    for_each_atom(Formula(open[next]), [&](const Term& atom) {
      if (!seen.insert(atom).second) return;
      for (const Formula& law : theory.laws_about(atom)) include(law);
      for (const BeliefStore::Position position : store.formulas_about(atom)) include(store.at(position));
    });
  }
  Sat sat;
  for (const Formula& constraint : open) sat.require(constraint);
  return sat.solve();
}

Neighbourhood neighbourhood_of(const Formula& formula, const Theory& theory, const BeliefStore& store) {
  Neighbourhood found;
  TermSet atoms;
  TermSet laws;
  boost::unordered_flat_set<BeliefStore::Position> beliefs;
  std::vector<Formula> unvisited{formula};
  while (!unvisited.empty()) {
    const Formula next = std::move(unvisited.back());
    unvisited.pop_back();
    for_each_atom(next, [&](const Term& atom) {
      if (!atoms.insert(atom).second) return;
      if (const auto position = store.literal_about(atom)) beliefs.insert(*position);
      for (const BeliefStore::Position position : store.formulas_about(atom)) {
        if (beliefs.insert(position).second) unvisited.push_back(store.at(position));
      }
      for (const Formula& law : theory.laws_about(atom)) {
        if (!laws.insert(law).second) continue;
        found.laws.push_back(law);
        unvisited.push_back(law);
      }
    });
  }
  found.beliefs.assign(beliefs.begin(), beliefs.end());
  std::ranges::sort(found.beliefs);
  return found;
}

}  // namespace goalflow::logic
