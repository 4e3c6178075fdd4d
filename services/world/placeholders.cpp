#include "services/world/placeholders.hpp"

#include <algorithm>
#include <utility>

#include "logic/formula.hpp"

namespace goalflow::services {

using logic::Formula;
using logic::Kind;
using logic::Term;

namespace {

/// A placeholder is `name(Variable, Source, Occasion)`. The name is no UTF-8, so no input can spell it.
constexpr std::string_view placeholder_name = "\xff";

bool is_placeholder(const Term& term) { return logic::is_atom(term) && term.text() == placeholder_name; }

}  // namespace

Term freeze(const Term& term, Unknown source, std::int64_t occasion) {
  if (term.is_ground()) return term;
  // Nothing can name the value of `_`, or of an expression over unknown values.
  const bool is_lost = term.is_wildcard() || (term.kind() > Kind::variable && term.kind() < Kind::negation);
  if (term.is(Kind::variable) || is_lost) {
    return Term::compound(
        std::string(placeholder_name),
        {Term::string(is_lost ? "_" : term.text()),
         Term::integer(std::to_underlying(is_lost ? Unknown::hidden : source)), Term::integer(occasion)});
  }
  return term.map([&](const Term& part) { return freeze(part, source, occasion); });
}

Term thaw(const Term& term) {
  if (is_placeholder(term)) return Term::variable(term.arg(0).text());
  return term.arity() == 0 ? term : term.map(thaw);
}

bool comes_from(const Term& term, Unknown source) {
  if (is_placeholder(term)) return term.arg(1).as_integer() == std::to_underlying(source);
  return std::ranges::any_of(term.args(), [&](const Term& part) { return comes_from(part, source); });
}

std::vector<Formula> possible_answers(const Service& service, const logic::Bindings& bindings,
                                      logic::Time now, Unknown source, std::int64_t occasion) {
  std::vector<Formula> answers;
  for (const Formula& output : service.achieves) {
    if (is_failure(output)) continue;
    try {
      answers.push_back(logic::instantiate(output, bindings, now));
    } catch (const logic::ValueError&) {
      answers.push_back(logic::substitute(output, bindings));
    }
  }
  if (answers.empty()) return {Term::boolean(true)};

  logic::Bindings unsure;
  for (const Term& variable : logic::variables_of(Term::list(answers))) {
    const auto gives = [&](const Formula& answer) {
      return std::ranges::count(logic::variables_of(answer), variable) > 0;
    };
    if (!std::ranges::all_of(answers, gives))
      unsure.bind(variable, freeze(variable, Unknown::hidden, occasion));
  }
  for (Formula& answer : answers) answer = freeze(logic::substitute(answer, unsure), source, occasion);
  return answers;
}

}  // namespace goalflow::services
