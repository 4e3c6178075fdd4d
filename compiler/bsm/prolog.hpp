// Prolog's operators, and terms that are written with them.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::compiler::bsm {

/// As in Prolog, a higher priority binds more loosely.
inline constexpr int clause_priority = 1200;
inline constexpr int body_priority = 1100;
inline constexpr int argument_priority = 999;
inline constexpr int negation_priority = 900;
inline constexpr int comparison_priority = 700;

struct Operator {
  enum class Grouping : std::uint8_t { none, left, right, flat };
  std::string_view text;
  int priority = comparison_priority;
  Grouping grouping = Grouping::none;
};

/// The infix operator written `text`; null pointer if there is none.
const Operator* find_operator(std::string_view text);

/// Whether `term` is `name` with `arity` arguments.
inline bool is_call(const logic::Term& term, std::string_view name, std::size_t arity) {
  return term.is(logic::Kind::compound) && term.arity() == arity && term.text() == name;
}

/// Whether `term` is two or more terms joined by `,` or `and`.
bool is_conjunction(const logic::Term& term);
/// Whether `term` is two or more terms joined by `;` or `or`.
bool is_disjunction(const logic::Term& term);
/// Whether `term` is `not(A)` or `~A`.
bool is_negation(const logic::Term& term);

/// The conjuncts of `term`, without `true`.
std::vector<logic::Term> conjuncts_of(const logic::Term& term);
/// `true` for none, and itself for one.
logic::Term conjunction_of(std::vector<logic::Term> terms);

/// On one line, and fit to stand where `priority` is allowed.
std::string to_prolog(const logic::Term& term, int priority = body_priority);

}  // namespace goalflow::compiler::bsm
