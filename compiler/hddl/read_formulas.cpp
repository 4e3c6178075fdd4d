#include <fmt/core.h>

#include "compiler/hddl/reader.hpp"

namespace goalflow::compiler::hddl {

using logic::Kind;
using logic::Term;

void Reader::require_operands(const Expression& list, std::size_t count) const {
  if (list.rest().size() == count) return;
  fail(list.items.front(), fmt::format("'{}' takes {} operand{}, not {}", list.items.front().text, count,
                                       count == 1 ? "" : "s", list.rest().size()));
}

// `and` and `exists` join the condition that they stand in. So do `or`, `imply` and `forall` when they are
// denied; otherwise it is their denial that is excluded.
void Reader::read_condition(const Expression& formula, bool holds, Condition& into) {
  const bool is_quantifier = formula.begins("exists") || formula.begins("forall");
  const bool is_conjunctive = formula.is_empty_list() || formula.begins("and") || formula.begins("exists");
  if (formula.begins("not")) {
    require_operands(formula, 1);
    read_condition(formula.items[1], !holds, into);
  } else if (!is_conjunctive && !is_quantifier && !formula.begins("or") && !formula.begins("imply")) {
    into.literals.push_back(read_literal(formula, holds));
  } else if (holds != is_conjunctive) {
    Condition opposite;
    read_condition(formula, !holds, opposite);
    into.excluded.push_back(std::move(opposite));
  } else if (is_quantifier) {
    require_operands(formula, 2);
    const std::size_t outer = scope_.size();
    declare_variables(formula.items[1], true, into);
    read_condition(formula.items[2], holds, into);
    scope_.resize(outer);
  } else if (formula.begins("imply")) {
    require_operands(formula, 2);
    read_condition(formula.items[1], true, into);
    read_condition(formula.items[2], false, into);
  } else if (!formula.is_empty_list()) {
    for (const Expression& part : formula.rest()) read_condition(part, holds, into);
  }
}

Literal Reader::read_literal(const Expression& formula, bool holds) {
  if (formula.begins("=")) {
    require_operands(formula, 2);
    const Term left = read_argument(formula.items[1]);
    const Term right = read_argument(formula.items[2]);
    return Term::make(holds ? Kind::equal : Kind::unequal, {left, right});
  }
  const bool tests_type = (formula.begins("sortof") || formula.begins("typeof")) &&
                          formula.items.size() == 4 && formula.items[2].is("-");
  const Term atom =
      tests_type ? type_test(&formula.items[3], read_argument(formula.items[1])) : read_atom(formula);
  return holds ? atom : negative(atom);
}

void Reader::read_effect(const Expression& effect, const Condition& when, std::vector<Effect>& into) {
  if (effect.begins("and")) {
    for (const Expression& part : effect.rest()) read_effect(part, when, into);
  } else if (effect.begins("forall") || effect.begins("when")) {
    require_operands(effect, 2);
    const std::size_t outer = scope_.size();
    Condition narrower = when;
    effect.begins("when") ? read_condition(effect.items[1], true, narrower)
                          : declare_variables(effect.items[1], true, narrower);
    read_effect(effect.items[2], narrower, into);
    scope_.resize(outer);
  } else if (!effect.is_empty_list()) {
    const bool is_add = !effect.begins("not");
    if (!is_add) require_operands(effect, 1);
    Term atom = read_atom(is_add ? effect : effect.items[1]);
    into.push_back({when, is_add, std::move(atom)});
  }
}

}  // namespace goalflow::compiler::hddl
