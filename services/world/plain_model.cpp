#include "services/world/plain_model.hpp"

#include <algorithm>
#include <set>

#include "logic/formula.hpp"
#include "logic/query.hpp"
#include "services/matching.hpp"
#include "services/world/causal_model.hpp"
#include "services/world/limits.hpp"
#include "services/world/placeholders.hpp"

namespace goalflow::services {

using logic::Beliefs;
using logic::Bindings;
using logic::Formula;
using logic::Term;
using logic::causal::Budget;
using logic::causal::Condition;

namespace {

constexpr std::size_t effort_per_call = 50;
constexpr std::size_t effort_per_belief = 5;

/// Whether `formula` holds when each atom that is not believed counts as false.
bool holds_in(const Formula& formula, Beliefs& beliefs, logic::Time now) {
  const auto value = [&](const Term& atom) {
    return Condition::constant(logic::Query(beliefs, now).first(atom).has_value());
  };
  return Condition::of(formula, value).holds({});
}

/// Equal for sets of bases that store the same formulas.
std::set<std::uint64_t> key_of(std::span<const Beliefs> bases) {
  std::set<std::uint64_t> key;
  for (const Beliefs& base : bases) key.insert(base.fingerprint());
  return key;
}

}  // namespace

PlainModel::PlainModel(const Situation& situation, const Service& service, const Bindings& bindings)
    : situation_(situation),
      answers_(possible_answers(service, bindings, situation.now, Unknown::answer)),
      present_(situation.beliefs.list()),
      is_present_(present_.begin(), present_.end()),
      before_(situation.beliefs) {
  const auto assume = [&](const Formula& formula) {
    if (formula.is_ground() && !before_.entails(formula) && !before_.entails(logic::opposite(formula)))
      before_.revise(formula);
  };
  // A call that succeeds had what it requires. Of the rest that it speaks of, what is not believed was false.
  for (const Formula& part : logic::conjuncts(logic::substitute(service.precondition, bindings))) {
    if (logic::is_literal(part)) assume(part);
  }
  for (const Formula& answer : answers_)
    logic::for_each_atom(answer, [&](const Term& atom) { assume(logic::opposite(atom)); });
}

std::pair<std::vector<Formula>, std::vector<Formula>> PlainModel::changes_in(const Beliefs& base) const {
  std::vector<Formula> added = base.list();
  const std::unordered_set<Formula> kept(added.begin(), added.end());
  std::vector<Formula> removed;
  std::ranges::copy_if(present_, std::back_inserter(removed),
                       [&](const Formula& belief) { return !kept.contains(belief); });
  std::erase_if(added, [&](const Formula& belief) { return is_present_.contains(belief); });
  return {std::move(added), std::move(removed)};
}

bool PlainModel::is_repaired(Beliefs& base, const std::optional<Formula>& target) {
  if (target && base.entails(*target)) return true;
  const auto [added, removed] = changes_in(base);
  // After `p or q`, neither is believed, and yet one of them has become true.
  const auto is_settled = [&](const Formula& belief) { return holds_in(belief, base, situation_.now); };
  if (!std::ranges::all_of(added, is_settled)) return false;
  if (target) return is_settled(*target);

  bool is_same = std::ranges::all_of(
      removed, [&](const Formula& belief) { return logic::is_literal(belief) || base.entails(belief); });
  const auto compare = [&](const Term& atom) {
    is_same = is_same && base.entails(atom) == before_.entails(atom);
  };
  for (const Formula& belief : added) logic::for_each_atom(belief, compare);
  for (const Formula& belief : removed) logic::for_each_atom(belief, compare);
  return is_same;
}

std::optional<std::vector<RepairStep>> PlainModel::shortest_plan(const std::optional<Formula>& target,
                                                                 Budget& budget) {
  Relevance relevance(situation_, budget);
  if (target) relevance.want(*target);
  for (const Beliefs& base : after_each(situation_.beliefs, answers_)) {
    const auto [added, removed] = changes_in(base);
    for (const Formula& belief : added) relevance.want(belief);
    for (const Formula& belief : removed) relevance.want(belief);
  }
  for (std::size_t length = 1; length <= max_repair_calls; ++length) {
    relevance.widen();
    if (relevance.is_complete()) length = max_repair_calls;
    if (std::optional<std::vector<RepairStep>> plan = search(relevance, length, target, budget)) return plan;
  }
  return std::nullopt;
}

std::optional<std::vector<RepairStep>> PlainModel::search(const Relevance& relevance, std::size_t length,
                                                          const std::optional<Formula>& target,
                                                          Budget& budget) {
  std::set<std::set<std::uint64_t>> seen;
  std::vector<Node> next;
  const auto is_done = [&](Bases bases, const std::vector<RepairStep>& plan) {
    budget.spend(bases.size() * (effort_per_call + (present_.size() * effort_per_belief)));
    if (!seen.insert(key_of(bases)).second) return false;
    if (std::ranges::all_of(bases, [&](Beliefs& base) { return is_repaired(base, target); })) return true;
    if (plan.size() < length) next.push_back({std::move(bases), plan});
    return false;
  };
  if (is_done(after_each(situation_.beliefs, answers_), {})) return std::vector<RepairStep>();
  while (!next.empty()) {
    for (Node& node : std::exchange(next, {})) {
      for (const Relevance::Offer& offer : relevance.offers()) {
        budget.spend(effort_per_call);
        for (Bindings& bindings : completions(offer, node.bases.front())) {
          node.plan.push_back({offer.service, std::move(bindings), std::nullopt});
          std::optional<Bases> bases = after(node.plan.back(), node.bases, node.plan.size(), budget);
          if (bases && is_done(std::move(*bases), node.plan)) return std::move(node.plan);
          node.plan.pop_back();
        }
      }
    }
  }
  return std::nullopt;
}

std::vector<Bindings> PlainModel::completions(const Relevance::Offer& offer, Beliefs& base) const {
  const Service& service = situation_.catalog[offer.service];
  const std::vector<Term>& needed = situation_.catalog.needed_variables(offer.service);
  logic::Query query(base, situation_.now);
  std::vector<Bindings> ways{offer.bindings};
  const auto extend = [&](const logic::Guard& guard, bool is_optional) {
    for (const Bindings& way : std::exchange(ways, {})) {
      const std::vector<Bindings> found = query.all(guard, way);
      if (found.empty() && is_optional) ways.push_back(way);
      for (const Bindings& more : found) ways.emplace_back(way).merge(more);
    }
  };
  for (const Term& taken : service.takes) {
    // A value that is no part of the request reaches the service only in a fact that it takes.
    const auto is_conveyed = [&](const Term& variable) {
      return offer.bindings.find(variable) == nullptr || std::ranges::count(needed, variable) > 0;
    };
    extend(taken, std::ranges::all_of(logic::variables_of(taken), is_conveyed));
  }
  extend(service.needs, false);
  for (Bindings& way : ways) {
    for (const Parameter& parameter : service.parameters) {
      if (parameter.optional && way.find(parameter.variable) == nullptr) way.bind(parameter.variable, Term());
    }
  }
  std::erase_if(ways, [](const Bindings& way) { return is_hidden(way.to_term()); });
  return ways;
}

std::optional<PlainModel::Bases> PlainModel::after(const RepairStep& step, Bases& bases, std::size_t position,
                                                   Budget& budget) const {
  const Service& service = situation_.catalog[step.service];
  const logic::Time now = situation_.now;
  Bases results;
  for (Beliefs& base : bases) {
    budget.spend(effort_per_call);
    const std::expected<Call, Mismatch> call =
        Matchmaker(situation_.catalog, base, now).match_bound(step.service, step.bindings);
    if (!call) return std::nullopt;
    for (const Formula& answer : possible_answers(service, call->bindings, now, Unknown::hidden,
                                                  static_cast<std::int64_t>(position))) {
      constexpr std::size_t effort_per_transition = 20'000;
      if (is_named(situation_.world, service.name)) budget.spend(effort_per_transition);
      const auto effects = situation_.world.effects(call->label, answer, base, now);
      const auto is_unsure = [](const logic::Update& update) {
        return update.sign == logic::Update::Sign::forget;
      };
      if (!effects || std::ranges::any_of(*effects, is_unsure)) return std::nullopt;
      Beliefs result = base;
      if (!result.revise(answer)) continue;
      result.apply(*effects);
      const auto is_same = [&](const Beliefs& other) { return other.fingerprint() == result.fingerprint(); };
      if (std::ranges::none_of(results, is_same)) results.push_back(std::move(result));
    }
  }
  return results.empty() ? std::nullopt : std::optional(std::move(results));
}

}  // namespace goalflow::services
