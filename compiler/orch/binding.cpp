#include "compiler/orch/binding.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/lexer.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::Kind;
using logic::Term;

namespace {

bool is_computed(const Term& term) { return term.kind() > Kind::cons && term.kind() <= Kind::remainder; }

}  // namespace

bool Bound::closes(const Term& term) const {
  if (term.is(Kind::variable)) return contains(term);
  return term.is_ground() || std::ranges::all_of(term.args(), [&](const Term& part) { return closes(part); });
}

void Bound::need(const Term& term) {
  if (term.is_ground()) return;
  if (term.is(Kind::variable) && !contains(term)) {
    on_unbound_(term);
    // One report is enough.
    match(term);
  }
  for (const Term& part : term.args()) need(part);
}

void Bound::match(const Term& pattern) {
  if (pattern.is_ground() || pattern.is_wildcard()) return;
  // Expressions are computed before anything is matched.
  const std::function<void(const Term&)> need_expressions = [&](const Term& term) {
    if (is_computed(term)) return need(term);
    if (term.has_expression()) std::ranges::for_each(term.args(), need_expressions);
  };
  need_expressions(pattern);
  for (const Term& variable : logic::variables_of(pattern)) add(variable);
}

void Bound::solve(const logic::Guard& guard) {
  if (guard.is_ground()) return;
  if (logic::is_literal(guard)) return match(guard);
  switch (guard.kind()) {
    case Kind::all:
    case Kind::conjunction:
      for (const logic::Guard& part : guard.args()) solve(part);
      return;
    case Kind::disjunction: {
      std::vector<Term> shared = tentatively([&] { solve(guard.arg(0)); });
      for (const logic::Guard& part : guard.args().subspan(1)) {
        tentatively([&] {
          solve(part);
          std::erase_if(shared, [&](const Term& variable) { return !contains(variable); });
        });
      }
      for (const Term& variable : shared) add(variable);
      return;
    }
    case Kind::unless: tentatively([&] { solve(guard.arg(0)); }); return;
    case Kind::equal:
    case Kind::member: {
      const bool left_is_known = guard.is(Kind::equal) && closes(guard.arg(0));
      need(guard.arg(left_is_known ? 0 : 1));
      return match(guard.arg(left_is_known ? 1 : 0));
    }
    default: return need(guard);
  }
}

void Bound::reach(const logic::Goal& goal) {
  match(logic::atom_of(goal));
  solve(logic::where_of(goal));
}

std::vector<Term> Bound::tentatively(const std::function<void()>& body) {
  const std::ptrdiff_t mark = std::ssize(trail_);
  body();
  std::vector<Term> added(trail_.begin() + mark, trail_.end());
  trail_.erase(trail_.begin() + mark, trail_.end());
  for (const Term& variable : added) variables_.erase(variable);
  return added;
}

void Bound::add(const Term& variable) {
  if (variables_.insert(variable).second) trail_.push_back(variable);
}

void report_unbound(const Term& variable, const logic::Location& start, std::string hint,
                    logic::Diagnostics& diagnostics) {
  if (diagnostics.errors() >= logic::max_diagnostics) return;
  logic::Location place = start;
  for (logic::Token token{.end = start.offset};
       start.source && (token.kind != logic::TokenKind::symbol || token.text != ";");) {
    token = logic::next_token(start.source->text(), token.end);
    if (token.kind == logic::TokenKind::end) break;
    if (token.kind != logic::TokenKind::variable || token.text != variable.text()) continue;
    place.offset = token.offset;
    break;
  }
  if (variable.is_wildcard()) return diagnostics.error(place, "'_' stands where a value is needed");
  diagnostics.error(place, fmt::format("unbound variable {}", logic::abbreviate(variable.text())),
                    std::move(hint));
}

void check_head(const Term& head, const logic::Location& where, logic::Diagnostics& diagnostics) {
  if (is_computed(head)) {
    return diagnostics.error(where, fmt::format("a head cannot compute {}", logic::to_short_text(head)),
                             "put a variable there, and compare it in a condition");
  }
  if (!head.has_expression()) return;
  for (const Term& part : head.args()) check_head(part, where, diagnostics);
}

}  // namespace goalflow::compiler
