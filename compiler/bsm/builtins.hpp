// What Prolog's arithmetic, comparisons and list predicates are in the logic of workflows.
#pragma once

#include <optional>

#include "compiler/bsm/machine.hpp"

namespace goalflow::compiler::bsm {

/// `term` with its arithmetic and functions as expressions. `abs`, `min` and the like count only if it
/// `is_numeric`. Throws InputError, at or after `where`, on what can have no value.
logic::Term value_of(const logic::Term& term, const logic::Location& where, bool is_numeric = false);

/// The condition for `atom` if its predicate is built in. Throws as `value_of`.
std::optional<logic::Guard> builtin(const logic::Term& atom, const logic::Location& where);

/// The rules of the list predicates that are no single condition.
const std::vector<Clause>& library();

inline logic::Guard all_of(std::vector<logic::Guard> guards) {
  std::erase_if(guards, [](const logic::Guard& guard) { return guard.is_true(); });
  return logic::Term::make(logic::Kind::all, std::move(guards));
}

inline logic::Guard any_of(std::vector<logic::Guard> guards) {
  std::erase_if(guards, [](const logic::Guard& guard) { return guard.is_false(); });
  return logic::Term::make(logic::Kind::any, std::move(guards));
}

inline logic::Guard unless(const logic::Guard& guard) {
  if (guard.is(logic::Kind::boolean)) return logic::Term::boolean(guard.is_false());
  return logic::Term::make(logic::Kind::unless, {guard});
}

/// As `guard`, but it binds nothing and holds at most once.
inline logic::Guard holds(const logic::Guard& guard) {
  return guard.is(logic::Kind::unless) ? guard : unless(unless(guard));
}

inline logic::Guard among(const logic::Term& item, const logic::Term& list) {
  return logic::Term::make(logic::Kind::member, {item, list});
}

inline logic::Guard equal(const logic::Term& a, const logic::Term& b) {
  return logic::Term::make(logic::Kind::equal, {a, b});
}

}  // namespace goalflow::compiler::bsm
