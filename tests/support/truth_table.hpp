// Propositional logic by brute force, and random formulas, over a few fixed atoms.
#pragma once

#include <bitset>
#include <span>
#include <vector>

#include "logic/term.hpp"
#include "tests/support/property.hpp"

namespace goalflow::tests {

inline constexpr std::size_t table_atom_count = 8;

/// Bit W says whether a formula holds in world W, in which atom A is true if W has bit A.
using TruthTable = std::bitset<std::size_t{1} << table_atom_count>;

/// `p`, `q`, `r`, `s`, `t`, `at(1)`, `at(2)` and `at(3)`.
std::span<const logic::Term> table_atoms();

/// `formula` is over `table_atoms()`.
TruthTable table_of(const logic::Formula& formula);
/// The table of the conjunction of `formulas`.
TruthTable table_of(std::span<const logic::Formula> formulas);

inline bool entails(const TruthTable& premise, const TruthTable& conclusion) {
  return (premise & ~conclusion).none();
}

logic::Formula negated(const logic::Formula& formula);

/// One of `atoms` or, less often, its negation.
logic::Formula random_literal(Dice& dice, std::span<const logic::Term> atoms);
/// A formula over `atoms` whose connectives nest at most `depth` deep.
logic::Formula random_formula(Dice& dice, std::span<const logic::Term> atoms, std::size_t depth);
/// Up to `most` small formulas over `atoms`, which are among `table_atoms()`, that can hold together.
std::vector<logic::Formula> random_laws(Dice& dice, std::span<const logic::Term> atoms, std::size_t most);

}  // namespace goalflow::tests
