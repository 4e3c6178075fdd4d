#include "logic/formula.hpp"

#include <algorithm>
#include <unordered_set>

namespace goalflow::logic {
namespace {

void collect_variables(const Term& term, std::unordered_set<Term>& seen, std::vector<Term>& found) {
  if (term.is_ground() || term.is_wildcard()) return;
  if (term.is(Kind::variable) && seen.insert(term).second) found.push_back(term);
  for (const Term& operand : term.args()) collect_variables(operand, seen, found);
}

}  // namespace

std::size_t predicate_hash(const Term& compound) {
  return std::hash<std::string>{}(compound.text()) + compound.arity();
}

bool is_formula(const Term& term) {
  if (is_connective(term)) return std::ranges::all_of(term.args(), is_formula);
  return is_atom(term) || term.is(Kind::boolean);
}

Formula opposite(const Formula& formula) {
  return formula.is(Kind::negation) ? formula.arg(0) : Term::make(Kind::negation, {formula});
}

std::vector<Formula> conjuncts(const Formula& formula) {
  std::vector<Formula> parts{formula};
  if (formula.is(Kind::conjunction)) parts.assign(formula.args().begin(), formula.args().end());
  std::erase_if(parts, [](const Formula& part) { return part.is_true(); });
  return parts;
}

void for_each_atom(const Term& term, const std::function<void(const Term&)>& visit) {
  if (is_atom(term)) {
    visit(term);
  } else if (is_connective(term) || (term.kind() >= Kind::unless && !term.is(Kind::placeholder))) {
    for (const Term& operand : term.args()) for_each_atom(operand, visit);
  }
}

std::vector<Term> variables_of(const Term& term) {
  std::unordered_set<Term> seen;
  std::vector<Term> found;
  collect_variables(term, seen, found);
  return found;
}

Guard where_of(const Goal& goal) {
  return is_goal(goal) && goal.arity() == 2 ? goal.arg(1) : Term::boolean(true);
}

}  // namespace goalflow::logic
