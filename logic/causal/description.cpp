#include "logic/causal/description.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::logic::causal {
namespace {

Condition opposite_of(Condition condition) {
  condition.negated = !condition.negated;
  return condition;
}

std::optional<std::uint32_t> number_of(const Term& term,
                                       const std::unordered_map<Term, std::uint32_t>& numbers) {
  const auto found = numbers.find(term);
  return found == numbers.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

Condition Condition::of(const Formula& formula, const std::function<Condition(const Term&)>& leaf) {
  using Connective = logic::Kind;
  if (formula.is(Connective::boolean)) return constant(formula.is_true());
  if (!is_connective(formula)) return leaf(formula);
  if (formula.is(Connective::negation)) return opposite_of(of(formula.arg(0), leaf));

  const bool is_disjunction = formula.is(Connective::disjunction);
  const bool is_implication = formula.is(Connective::implication);
  Condition whole{formula.is(Connective::equivalence) ? Kind::same : Kind::all,
                  is_disjunction || is_implication};
  whole.parts.reserve(formula.arity());
  for (const Formula& operand : formula.args()) {
    const bool flips = is_disjunction || (is_implication && !whole.parts.empty());
    whole.parts.push_back(flips ? opposite_of(of(operand, leaf)) : of(operand, leaf));
  }
  return whole;
}

bool Condition::holds(const State& state, std::optional<Action> action) const {
  const auto part_holds = [&](const Condition& part) { return part.holds(state, action); };
  switch (kind) {
    case Kind::all: return std::ranges::all_of(parts, part_holds) != negated;
    case Kind::same: return (part_holds(parts[0]) == part_holds(parts[1])) != negated;
    case Kind::fluent: return state[index] != negated;
    case Kind::action: return (action == index) != negated;
  }
  std::unreachable();
}

void Condition::collect(Kind leaves, std::vector<std::uint32_t>& found) const {
  if (kind == leaves) found.push_back(index);
  for (const Condition& part : parts) part.collect(leaves, found);
}

Fluent Description::add_fluent(const Term& atom) {
  const auto [entry, is_new] = fluent_numbers_.try_emplace(atom, static_cast<Fluent>(fluents_.size()));
  if (is_new) {
    fluents_.push_back(atom);
    about_.emplace_back();
  }
  return entry->second;
}

Action Description::add_action(const Term& label) {
  const auto [entry, is_new] = action_numbers_.try_emplace(label, static_cast<Action>(actions_.size()));
  if (is_new) {
    actions_.push_back(label);
    demands_.emplace_back();
  }
  return entry->second;
}

Condition Description::add_fluents_of(const Formula& formula) {
  return Condition::of(formula, [&](const Term& atom) { return Condition::literal(add_fluent(atom), true); });
}

void Description::add(Rule rule) {
  if (rule.head.kind == Condition::Kind::all && !rule.head.negated) {
    for (Condition& part : std::exchange(rule.head.parts, {})) {
      rule.head = std::move(part);
      add(rule);
    }
    return;
  }
  const auto position = static_cast<std::uint32_t>(rules_.size());
  std::vector<Fluent> mentioned;
  rule.head.collect(Condition::Kind::fluent, mentioned);
  for (const Fluent fluent : mentioned) {
    About& about = about_[fluent];
    if (about.rules.empty() || about.rules.back() != position) about.rules.push_back(position);
    if (rule.head.kind != Condition::Kind::fluent) about.is_definite = is_definite_ = false;
  }
  rules_.push_back(std::move(rule));
}

void Description::add_inertia(const Condition& formula, std::uint32_t line) {
  if (formula.kind == Condition::Kind::fluent && std::exchange(about_[formula.index].is_inertial, true))
    return;
  for (const Condition& kept : {formula, opposite_of(formula)})
    add({.head = kept, .condition = kept, .before = kept, .line = line});
}

void Description::add_demand(Action action, Condition condition) {
  demands_[action].parts.push_back(std::move(condition));
}

void Description::finish() {
  for (Fluent fluent = 0; fluent < fluents_.size(); ++fluent) {
    if (about_[fluent].rules.empty()) add_inertia(Condition::literal(fluent, true), 0);
  }
}

std::optional<Fluent> Description::find_fluent(const Term& atom) const {
  return number_of(atom, fluent_numbers_);
}

std::optional<Action> Description::find_action(const Term& label) const {
  return number_of(label, action_numbers_);
}

const Rule* Description::broken_by(const State& state) const {
  const auto found = std::ranges::find_if(rules_, [&](const Rule& rule) {
    return rule.is_static && rule.condition.holds(state) && !rule.head.holds(state);
  });
  return found == rules_.end() ? nullptr : &*found;
}

}  // namespace goalflow::logic::causal
