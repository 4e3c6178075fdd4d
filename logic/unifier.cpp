#include "logic/unifier.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace goalflow::logic {
namespace {

bool is_cell(const Term& term) { return term.is(Kind::variable) && term.as_integer() != 0; }

std::size_t index_of(const Term& cell) { return static_cast<std::size_t>(cell.as_integer() - 1); }

bool occurs(const Term& cell, const Term& term) {
  if (term.is_ground()) return false;
  return term == cell ||
         std::ranges::any_of(term.args(), [&](const Term& part) { return occurs(cell, part); });
}

bool is_sequence(const Term& term) { return term.is(Kind::list) || term.is(Kind::cons); }

std::size_t item_count(const Term& sequence) { return sequence.arity() - (sequence.is(Kind::cons) ? 1 : 0); }

/// `sequence` without its first `count` items.
Term drop(const Term& sequence, std::size_t count) {
  if (sequence.is(Kind::cons) && count == item_count(sequence)) return sequence.args().back();
  const std::span<const Term> rest = sequence.args().subspan(count);
  return Term::make(sequence.kind(), {rest.begin(), rest.end()});
}

}  // namespace

Term Unifier::rename(const Term& term, Renaming& renaming, const Bindings& given) {
  // `pending` names a top-level goal as it was declared, variables and all.
  if (term.is_ground() || term.is_wildcard() || term.is(Kind::pending)) return term;
  if (!term.is(Kind::variable)) {
    return term.map([&](const Term& operand) { return rename(operand, renaming, given); });
  }
  if (const Term* value = given.find(term)) return *value;
  for (const auto& [variable, cell] : renaming) {
    if (variable == term) return cell;
  }
  cells_.emplace_back();
  return renaming.emplace_back(term, Term::variable(term.text(), std::ssize(cells_))).second;
}

const Term& Unifier::follow(const Term& term) const {
  const Term* current = &term;
  while (is_cell(*current) && cells_[index_of(*current)]) current = &*cells_[index_of(*current)];
  return *current;
}

Term Unifier::resolve(const Term& term, std::size_t depth) const {
  const Term& top = follow(term);
  if (top.is_ground() || top.is(Kind::variable)) return top;
  if (depth > max_term_depth) {
    throw LimitError(fmt::format("a term nests deeper than the limit of {} levels", max_term_depth));
  }
  if (!top.is(Kind::cons)) return top.map([&](const Term& operand) { return resolve(operand, depth + 1); });

  // A list that recursion built is a long chain of tails, so follow it in a loop.
  std::vector<Term> items;
  const Term* rest = &top;
  for (; is_sequence(*rest); rest = &follow(rest->args().back())) {
    for (const Term& item : rest->args().first(item_count(*rest))) items.push_back(resolve(item, depth + 1));
    if (rest->is(Kind::list)) return Term::list(std::move(items));
  }
  items.push_back(resolve(*rest, depth + 1));
  return Term::make(Kind::cons, std::move(items));
}

bool Unifier::assign(const Term& cell, const Term& value) {
  Term resolved = resolve(value);
  if (occurs(cell, resolved)) return false;
  cells_[index_of(cell)] = std::move(resolved);
  trail_.push_back(index_of(cell));
  return true;
}

bool Unifier::unify(const Term& a, const Term& b) {
  // Resolving first bounds the recursion by the depth of a term.
  const Term x = resolve(a);
  const Term y = resolve(b);
  if (x.is_wildcard() || y.is_wildcard() || x == y) return true;
  // The newer cell points to the older, which keeps chains short.
  if (is_cell(x) && (!is_cell(y) || index_of(x) > index_of(y))) return assign(x, y);
  if (is_cell(y)) return assign(y, x);
  if (x.is(Kind::placeholder) || y.is(Kind::placeholder)) {
    if (!is_hopeful || x.kind() == y.kind()) return false;
    x.is(Kind::placeholder) ? assume(x, y) : assume(y, x);
    return true;
  }
  if (is_sequence(x) && is_sequence(y)) return unify_lists(x, y);
  const bool are_known = x.is_ground() && y.is_ground() && !x.has_placeholder() && !y.has_placeholder();
  if (x.kind() != y.kind() || are_known) return false;
  if (x.is(Kind::object)) return unify_objects(x, y);
  if (x.is(Kind::variable) || x.arity() != y.arity() || x.text() != y.text()) return false;
  for (std::size_t i = 0; i < x.arity(); ++i) {
    if (!unify(x.arg(i), y.arg(i))) return false;
  }
  return true;
}

void Unifier::assume(const Term& placeholder, const Term& term) {
  if (is_cell(term) && !cells_[index_of(term)])
    assign(term, Term::placeholder(term.text(), Term::list({placeholder, Term::string(term.text())})));
  if (term.is_ground()) return;
  for (const Term& part : term.args()) assume(placeholder, part);
}

bool Unifier::unify_lists(const Term& a, const Term& b) {
  const bool a_is_shorter =
      item_count(a) < item_count(b) || (item_count(a) == item_count(b) && a.is(Kind::cons));
  const Term& shorter = a_is_shorter ? a : b;
  const Term& longer = a_is_shorter ? b : a;
  const std::size_t shared = item_count(shorter);
  if (shorter.is(Kind::list) && shared != item_count(longer)) return false;
  for (std::size_t i = 0; i < shared; ++i) {
    if (!unify(a.arg(i), b.arg(i))) return false;
  }
  if (shorter.is(Kind::list) || shorter.args().back().is_wildcard()) return true;
  items_copied_ += longer.arity() - shared;
  return unify(shorter.args().back(), drop(longer, shared));
}

bool Unifier::unify_objects(const Term& a, const Term& b) {
  const Term& fewer = a.arity() <= b.arity() ? a : b;
  const Term& more = a.arity() <= b.arity() ? b : a;
  if (fewer.is_ground() && fewer.arity() != more.arity()) return false;
  for (std::size_t i = 0; i < fewer.arity(); i += 2) {
    const Term* value = more.find(fewer.arg(i).text());
    if (value == nullptr || !unify(fewer.arg(i + 1), *value)) return false;
  }
  return true;
}

void Unifier::export_to(const Renaming& renaming, Bindings& bindings) const {
  for (const auto& [variable, cell] : renaming) {
    Term value = resolve(cell);
    if (value.is_ground() && !value.has_expression()) bindings.bind(variable, std::move(value));
  }
}

void Unifier::undo(Mark mark) {
  for (; trail_.size() > mark.trail; trail_.pop_back()) cells_[trail_.back()].reset();
  cells_.resize(mark.cells);
}

}  // namespace goalflow::logic
