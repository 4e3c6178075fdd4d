#include "compiler/bsm/prolog.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::bsm {

using logic::Kind;
using logic::Term;
using enum Operator::Grouping;

namespace {

constexpr auto operators = std::to_array<Operator>({
    {":-", clause_priority},
    {";", body_priority, flat},
    {"<->", 1060, left},
    {"->", 1050, right},
    {",", 1000, flat},
    {"or", 960, flat},
    {"and", 950, flat},
    {"="},
    {"\\="},
    {"=="},
    {"\\=="},
    {"is"},
    {"=:="},
    {"=\\="},
    {"<"},
    {"=<"},
    {">"},
    {">="},
    {"@<"},
    {"@=<"},
    {"@>"},
    {"@>="},
    {"+", 500, left},
    {"-", 500, left},
    {"*", 400, left},
    {"/", 400, left},
    {"mod", 400, left},
    {"rem", 400, left},
    {"div", 400, left},
});

bool is_joined_by(const Term& term, std::string_view symbol, std::string_view word) {
  return logic::is_atom(term) && term.arity() > 1 && (term.text() == symbol || term.text() == word);
}

std::string items(std::span<const Term> terms) {
  std::string text;
  for (const Term& term : terms) text += (text.empty() ? "" : ", ") + to_prolog(term, argument_priority);
  return text;
}

std::string operation(const Term& term, const Operator& infix) {
  std::string text;
  for (std::size_t i = 0; i < term.arity(); ++i) {
    if (i > 0) text += infix.text == "," ? ", " : fmt::format(" {} ", infix.text);
    const bool may_repeat = infix.grouping == (i == 0 ? left : right);
    text += to_prolog(term.arg(i), infix.priority - (may_repeat ? 0 : 1));
  }
  return text;
}

}  // namespace

const Operator* find_operator(std::string_view text) {
  const auto* found = std::ranges::find(operators, text, &Operator::text);
  return found == operators.end() ? nullptr : found;
}

bool is_conjunction(const Term& term) { return is_joined_by(term, ",", "and"); }
bool is_disjunction(const Term& term) { return is_joined_by(term, ";", "or"); }
bool is_negation(const Term& term) { return is_call(term, "not", 1) || is_call(term, "~", 1); }

std::vector<Term> conjuncts_of(const Term& term) {
  if (term.is_true()) return {};
  if (!is_conjunction(term)) return {term};
  std::vector<Term> all;
  for (const Term& part : term.args()) std::ranges::move(conjuncts_of(part), std::back_inserter(all));
  return all;
}

Term conjunction_of(std::vector<Term> terms) {
  if (terms.size() > 1) return Term::compound(",", std::move(terms));
  return terms.empty() ? Term::boolean(true) : terms.front();
}

std::string to_prolog(const Term& term, int priority) {
  if (term.is(Kind::list)) return "[" + items(term.args()) + "]";
  if (term.is(Kind::cons))
    return fmt::format("[{}|{}]", items(term.args().first(term.arity() - 1)), items(term.args().last(1)));
  if (!logic::is_atom(term)) return logic::to_text(term);
  if (term.arity() == 0) return logic::name_to_text(term.text());
  if (is_call(term, "not", 1)) return "not(" + to_prolog(term.arg(0)) + ")";
  if (is_call(term, "~", 1)) return "~" + to_prolog(term.arg(0), 0);
  const Operator* infix = find_operator(term.text());
  if (infix != nullptr && (term.arity() == 2 || (term.arity() > 2 && infix->grouping == flat)))
    return infix->priority > priority ? "(" + operation(term, *infix) + ")" : operation(term, *infix);
  const bool is_function = logic::find_function(term.text()) != nullptr;
  return fmt::format("{}({})", is_function ? term.text() : logic::name_to_text(term.text()),
                     items(term.args()));
}

}  // namespace goalflow::compiler::bsm
