#include "services/world/plain_model.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <unordered_set>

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
using logic::Update;
using logic::causal::Budget;
using logic::causal::Condition;

namespace {

constexpr std::size_t effort_per_call = 50;
constexpr std::size_t effort_per_update = 20;

/// Whether `formula` holds when each atom that is not believed counts as false.
bool holds_in(const Formula& formula, Beliefs& beliefs, logic::Time now) {
  const auto value = [&](const Term& atom) {
    return Condition::constant(logic::Query(beliefs, now).first(atom).has_value());
  };
  return Condition::of(formula, value).holds({});
}

/// The formulas that a supposition has brought, and those that it has taken away. Each oldest first.
std::pair<std::vector<Formula>, std::vector<Formula>> changes_by(const Beliefs::Supposition& supposed) {
  logic::Delta delta = supposed.delta();
  std::ranges::sort(delta.removed, {}, &logic::Stamped::stamp);
  const auto only_in = [](std::span<const logic::Stamped> these, std::span<const logic::Stamped> others) {
    std::unordered_set<Formula> excluded;
    for (const logic::Stamped& belief : others) excluded.insert(belief.formula);
    std::vector<Formula> formulas;
    for (const logic::Stamped& belief : these) {
      if (!excluded.contains(belief.formula)) formulas.push_back(belief.formula);
    }
    return formulas;
  };
  return {only_in(delta.added, delta.removed), only_in(delta.removed, delta.added)};
}

}  // namespace

PlainModel::PlainModel(const Situation& situation, const Service& service, const Bindings& bindings)
    : situation_(situation) {
  Beliefs& beliefs = situation.beliefs;
  const auto assume = [&](const Formula& formula) {
    if (!formula.is_ground()) return;
    const Beliefs::Supposition so_far(beliefs, before_.updates);
    if (!beliefs.entails(formula) && !beliefs.entails(logic::opposite(formula)))
      before_.updates.push_back({Update::Sign::add, formula});
  };
  // A call that succeeds had what it requires. Of the rest that it speaks of, what is not believed was false.
  for (const Formula& part : logic::conjuncts(logic::substitute(service.precondition, bindings))) {
    if (logic::is_literal(part)) assume(part);
  }
  for (const Formula& answer : possible_answers(service, bindings, situation.now, Unknown::answer)) {
    logic::for_each_atom(answer, [&](const Term& atom) { assume(logic::opposite(atom)); });
    if (std::optional<Base> base = updated({}, std::array{Update{Update::Sign::add, answer}}))
      afters_.push_back(std::move(*base));
  }
}

std::optional<PlainModel::Base> PlainModel::updated(const Base& from, std::span<const Update> updates) const {
  const Beliefs::Supposition supposed(situation_.beliefs, updates);
  if (!supposed.possible()) return std::nullopt;
  Base base{from.updates, situation_.beliefs.fingerprint()};
  base.updates.insert(base.updates.end(), updates.begin(), updates.end());
  return base;
}

bool PlainModel::is_repaired(const Base& base, const std::optional<Formula>& target) const {
  Beliefs& beliefs = situation_.beliefs;
  std::vector<std::pair<Term, bool>> touched;
  {
    const Beliefs::Supposition supposed(beliefs, base.updates);
    if (target && beliefs.entails(*target)) return true;
    const auto [added, removed] = changes_by(supposed);
    // After `p or q`, neither is believed, and yet one of them has become true.
    const auto is_settled = [&](const Formula& belief) { return holds_in(belief, beliefs, situation_.now); };
    if (!std::ranges::all_of(added, is_settled)) return false;
    if (target) return is_settled(*target);

    const auto is_kept = [&](const Formula& belief) {
      return logic::is_literal(belief) || beliefs.entails(belief);
    };
    if (!std::ranges::all_of(removed, is_kept)) return false;
    const auto note = [&](const Term& atom) { touched.emplace_back(atom, beliefs.entails(atom)); };
    for (const Formula& belief : added) logic::for_each_atom(belief, note);
    for (const Formula& belief : removed) logic::for_each_atom(belief, note);
  }
  const Beliefs::Supposition before(beliefs, before_.updates);
  return std::ranges::all_of(touched,
                             [&](const auto& atom) { return beliefs.entails(atom.first) == atom.second; });
}

std::optional<std::vector<RepairStep>> PlainModel::shortest_plan(const std::optional<Formula>& target,
                                                                 Budget& budget) {
  Relevance relevance(situation_, budget);
  if (target) relevance.want(*target);
  for (const Base& base : afters_) {
    const auto [added, removed] = changes_by(Beliefs::Supposition(situation_.beliefs, base.updates));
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
    std::set<std::uint64_t> key;
    for (const Base& base : bases) {
      budget.spend(effort_per_call + (base.updates.size() * effort_per_update));
      key.insert(base.fingerprint);
    }
    if (!seen.insert(std::move(key)).second) return false;
    if (std::ranges::all_of(bases, [&](const Base& base) { return is_repaired(base, target); })) return true;
    if (plan.size() < length) next.push_back({std::move(bases), plan});
    return false;
  };
  if (is_done(afters_, {})) return std::vector<RepairStep>();
  while (!next.empty()) {
    for (Node& node : std::exchange(next, {})) {
      for (RepairStep& step : steps_from(node.bases.front(), relevance, budget)) {
        node.plan.push_back(std::move(step));
        std::optional<Bases> bases = after(node.plan.back(), node.bases, node.plan.size(), budget);
        if (bases && is_done(std::move(*bases), node.plan)) return std::move(node.plan);
        node.plan.pop_back();
      }
    }
  }
  return std::nullopt;
}

std::vector<RepairStep> PlainModel::steps_from(const Base& base, const Relevance& relevance,
                                               Budget& budget) const {
  const Beliefs::Supposition supposed(situation_.beliefs, base.updates);
  std::vector<RepairStep> steps;
  for (const Relevance::Offer& offer : relevance.offers()) {
    budget.spend(effort_per_call);
    for (Bindings& bindings : completions(offer))
      steps.push_back({offer.service, std::move(bindings), std::nullopt});
  }
  return steps;
}

std::vector<Bindings> PlainModel::completions(const Relevance::Offer& offer) const {
  const Service& service = situation_.catalog[offer.service];
  const std::vector<Term>& needed = situation_.catalog.needed_variables(offer.service);
  logic::Query query(situation_.beliefs, situation_.now);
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

std::optional<PlainModel::Bases> PlainModel::after(const RepairStep& step, const Bases& bases,
                                                   std::size_t position, Budget& budget) const {
  Bases results;
  for (const Base& base : bases) {
    budget.spend(effort_per_call + (base.updates.size() * effort_per_update));
    const Beliefs::Supposition supposed(situation_.beliefs, base.updates);
    const auto possible = outcomes(step, position, budget);
    if (!possible) return std::nullopt;
    for (const std::span<const Update> outcome : *possible) {
      std::optional<Base> result = updated(base, outcome);
      // Effects that the laws rule out leave the answer standing.
      if (!result && outcome.size() > 1) result = updated(base, outcome.first(1));
      if (result && std::ranges::count(results, result->fingerprint, &Base::fingerprint) == 0)
        results.push_back(std::move(*result));
    }
  }
  return results.empty() ? std::nullopt : std::optional(std::move(results));
}

std::optional<std::vector<std::vector<Update>>> PlainModel::outcomes(const RepairStep& step,
                                                                     std::size_t position,
                                                                     Budget& budget) const {
  const auto& [world, catalog, beliefs, now] = situation_;
  const Service& service = catalog[step.service];
  const std::expected<Call, Mismatch> call =
      Matchmaker(catalog, beliefs, now).match_bound(step.service, step.bindings);
  if (!call) return std::nullopt;
  std::vector<std::vector<Update>> all;
  for (const Formula& answer :
       possible_answers(service, call->bindings, now, Unknown::hidden, static_cast<std::int64_t>(position))) {
    constexpr std::size_t effort_per_transition = 20'000;
    if (is_named(world, service.name)) budget.spend(effort_per_transition);
    auto effects = world.effects(call->label, answer, beliefs, now);
    if (!effects || std::ranges::count(*effects, Update::Sign::forget, &Update::sign) > 0)
      return std::nullopt;
    effects->insert(effects->begin(), {Update::Sign::add, answer});
    all.push_back(std::move(*effects));
  }
  return all;
}

}  // namespace goalflow::services
