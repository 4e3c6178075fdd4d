// Building and taking apart formulas and goals.
#pragma once

#include <compare>
#include <functional>
#include <string>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

/// A name with a number of arguments, by which atoms, actions and rule heads are looked up.
struct Predicate {
  std::string name;
  std::size_t arity = 0;

  static Predicate of(const Term& compound) { return {compound.text(), compound.arity()}; }
  auto operator<=>(const Predicate&) const = default;
};

/// Whether two compounds have the same name and number of arguments.
inline bool same_predicate(const Term& a, const Term& b) {
  return a.arity() == b.arity() && a.text() == b.text();
}

/// A hash of a compound's name and number of arguments.
std::size_t predicate_hash(const Term& compound);

inline bool is_atom(const Term& term) { return term.is(Kind::compound); }
inline bool is_literal(const Term& term) {
  return is_atom(term) || (term.is(Kind::negation) && is_atom(term.arg(0)));
}
/// The atom of a literal.
inline const Term& atom_in(const Formula& literal) { return is_atom(literal) ? literal : literal.arg(0); }
inline bool is_connective(const Term& term) {
  return term.kind() >= Kind::negation && term.kind() <= Kind::equivalence;
}
/// Whether `term` is made of `true`, `false`, atoms and connectives only.
bool is_formula(const Term& term);

/// `~formula`, or A when `formula` is `~A`.
Formula opposite(const Formula& formula);

/// The conjuncts of `formula` without `true`.
std::vector<Formula> conjuncts(const Formula& formula);

/// Visits each atom of a formula, guard or goal, left to right, repeats included.
void for_each_atom(const Term& term, const std::function<void(const Term&)>& visit);

/// The distinct named variables of `term`, in order of first occurrence.
std::vector<Term> variables_of(const Term& term);

inline bool is_goal(const Term& term) { return term.is(Kind::achieve) || term.is(Kind::test); }
/// The atom of a goal; a task is its own atom.
inline const Term& atom_of(const Goal& goal) { return is_goal(goal) ? goal.arg(0) : goal; }
/// A goal's `where` guard; `true` when it has none.
Guard where_of(const Goal& goal);

}  // namespace goalflow::logic
