#include "compiler/warnings/guards.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "logic/functions.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::warnings {

using logic::Formula;
using logic::Kind;
using logic::Location;
using logic::Term;
using logic::to_short_text;

namespace {

/// Looking for a similar name takes time in proportion to the program, so it is done only so often.
constexpr std::size_t max_spelling_searches = 200;

std::string without_digits(std::string name) {
  std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
  return name;
}

}  // namespace

void review_operands(const Term& term, bool is_operand, const Location& where,
                     logic::Diagnostics& diagnostics) {
  if (is_operand && logic::is_atom(term) && term.arity() > 0) {
    std::vector<std::string_view> meant;
    for (const logic::Function& function : logic::functions()) {
      if (function.name.ends_with("." + term.text())) meant.push_back(function.name);
    }
    if (!meant.empty()) {
      diagnostics.warning(where, fmt::format("'{}' is not a function, so it computes nothing", term.text()),
                          fmt::format("did you mean '{}'?", fmt::join(meant, "' or '")));
    }
  }
  const bool computes = (term.kind() >= Kind::negate && term.kind() <= Kind::remainder) ||
                        (term.kind() >= Kind::equal && term.kind() <= Kind::greater_equal);
  for (const Term& part : term.args()) review_operands(part, computes, where, diagnostics);
}

void GuardReviewer::review(const logic::Guard& guard, const Location& where) {
  if (guard.is_true() || !has_room(diagnostics_)) return;
  review_operands(guard, false, where, diagnostics_);
  if (const std::optional<std::string> cause = why_never(guard))
    diagnostics_.warning(where, "this guard can never hold: " + *cause);
  logic::for_each_atom(guard, [&](const Term& atom) { review_spelling(atom, where); });
}

/// An atom that nothing states may come from outside, so only one that is very like a stated one is
/// suspect.
void GuardReviewer::review_spelling(const Term& atom, const Location& where) {
  constexpr std::size_t min_length = 4;
  if (atoms_.is_stated(atom) || ++spelling_searches_ > max_spelling_searches) return;
  std::vector<std::string> names;
  const std::string letters = without_digits(atom.text());
  std::ranges::copy_if(atoms_.stated_names(), std::back_inserter(names),
                       [&](const std::string& name) { return without_digits(name) != letters; });
  std::string hint = atom.text().size() < min_length ? "" : logic::did_you_mean(atom.text(), names, 1);
  if (std::ranges::binary_search(atoms_.stated_names(), atom.text())) hint = atoms_.similar_to(atom);
  if (hint.empty()) return;
  diagnostics_.warning(
      where, fmt::format("nothing in the orchestration makes {} true or false", to_short_text(atom)),
      std::move(hint));
}

/// Looks at the conditions that need no bindings.
std::optional<std::string> GuardReviewer::why_never(const logic::Guard& guard) const {
  std::vector<Formula> wanted;
  std::vector<Formula> unwanted;
  std::vector<logic::Guard> open{guard};
  while (!open.empty()) {
    const logic::Guard part = std::move(open.back());
    open.pop_back();
    if (part.is(Kind::all) || part.is(Kind::conjunction)) {
      open.insert(open.end(), part.args().rbegin(), part.args().rend());
    } else if (!part.is_ground() || part.has_expression() || mentions_derived(part)) {
      continue;
    } else if (logic::is_formula(part)) {
      wanted.push_back(part);
    } else if (part.is(Kind::unless)) {
      const Term& inner = part.arg(0);
      const Term joined = inner.is(Kind::all)
                              ? Term::make(Kind::conjunction, {inner.args().begin(), inner.args().end()})
                              : inner;
      if (logic::is_formula(joined)) unwanted.push_back(joined);
    } else if (logic::Beliefs none; !logic::is_connective(part) && !logic::Query(none, {}).first(part)) {
      return to_short_text(part) + " is false";
    }
  }
  const Formula together = Term::make(Kind::conjunction, std::move(wanted));
  logic::Beliefs supposed(theory_);
  if (!supposed.revise(together)) return std::string(contradiction_in(together));
  for (const Formula& formula : unwanted) {
    if (supposed.entails(formula)) return to_short_text(formula) + " is believed whenever the rest holds";
  }
  return std::nullopt;
}

bool GuardReviewer::mentions_derived(const Term& term) const {
  bool found = false;
  logic::for_each_atom(term,
                       [&](const Term& atom) { found = found || !theory_->derivations_for(atom).empty(); });
  return found;
}

}  // namespace goalflow::compiler::warnings
