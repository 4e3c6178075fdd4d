#include "tests/support/truth_table.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace goalflow::tests {
namespace {

using logic::Formula;
using logic::Kind;
using logic::Term;

TruthTable table_of_atom(const Term& atom) {
  static const auto tables = [] {
    std::array<TruthTable, table_atom_count> result;
    for (std::size_t index = 0; index < result.size(); ++index) {
      for (std::size_t world = 0; world < result[index].size(); ++world) {
        result[index][world] = ((world >> index) & 1U) != 0;
      }
    }
    return result;
  }();
  return tables.at(std::ranges::find(table_atoms(), atom) - table_atoms().begin());
}

}  // namespace

std::span<const Term> table_atoms() {
  const auto at = [](std::int64_t place) { return Term::compound("at", {Term::integer(place)}); };
  static const std::array<Term, table_atom_count> atoms = {Term::compound("p"),
                                                           Term::compound("q"),
                                                           Term::compound("r"),
                                                           Term::compound("s"),
                                                           Term::compound("t"),
                                                           at(1),
                                                           at(2),
                                                           at(3)};
  return atoms;
}

TruthTable table_of(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::boolean: return formula.is_true() ? ~TruthTable() : TruthTable();
    case Kind::compound: return table_of_atom(formula);
    case Kind::negation: return ~table_of(formula.arg(0));
    case Kind::conjunction: return table_of(formula.args());
    case Kind::implication: return ~table_of(formula.arg(0)) | table_of(formula.arg(1));
    case Kind::equivalence: return ~(table_of(formula.arg(0)) ^ table_of(formula.arg(1)));
    case Kind::disjunction: {
      TruthTable table;
      for (const Formula& operand : formula.args()) table |= table_of(operand);
      return table;
    }
    default: throw std::invalid_argument("not a formula");
  }
}

TruthTable table_of(std::span<const Formula> formulas) {
  TruthTable table = ~TruthTable();
  for (const Formula& formula : formulas) table &= table_of(formula);
  return table;
}

Formula negated(const Formula& formula) { return Term::make(Kind::negation, {formula}); }

Formula random_literal(Dice& dice, std::span<const Term> atoms) {
  const Term atom = dice.pick(atoms);
  return dice.percent(35) ? negated(atom) : atom;
}

Formula random_formula(Dice& dice, std::span<const Term> atoms, std::size_t depth) {
  if (dice.percent(2)) return Term::boolean(dice.percent(60));
  if (depth == 0 || dice.percent(35)) return random_literal(dice, atoms);
  const Kind kind = dice.pick({Kind::negation, Kind::conjunction, Kind::conjunction, Kind::disjunction,
                               Kind::disjunction, Kind::implication, Kind::implication, Kind::equivalence});
  std::vector<Term> operands{random_formula(dice, atoms, depth - 1)};
  if (kind != Kind::negation) operands.push_back(random_formula(dice, atoms, depth - 1));
  return Term::make(kind, std::move(operands));
}

std::vector<Formula> random_laws(Dice& dice, std::span<const Term> atoms, std::size_t most) {
  std::vector<Formula> laws;
  for (std::size_t count = dice.between(0, most); count > 0; --count) {
    const Formula law =
        dice.percent(60)
            ? Term::make(Kind::implication, {random_literal(dice, atoms), random_literal(dice, atoms)})
            : random_formula(dice, atoms, 2);
    if ((table_of(laws) & table_of(law)).any()) laws.push_back(law);
  }
  return laws;
}

}  // namespace goalflow::tests
