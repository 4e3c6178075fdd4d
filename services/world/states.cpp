#include "services/world/states.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/formula.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"

namespace goalflow::services {

using namespace logic::causal;
using logic::Formula;
using logic::Term;
using logic::Update;

State believed_state(const Description& description, logic::Beliefs& beliefs, logic::Time now) {
  logic::Query query(beliefs, now);
  State state;
  state.reserve(description.fluents().size());
  for (const Term& fluent : description.fluents()) state.push_back(query.first(fluent).has_value());
  return state;
}

std::expected<State, std::string> closed_state(const Description& description, const State& believed,
                                               const logic::Beliefs& beliefs, Budget& budget) {
  if (description.broken_by(believed) == nullptr) return believed;
  std::vector<std::pair<Fluent, bool>> known;
  const std::vector<Formula> stored = beliefs.list();
  for (const Formula& belief : std::views::reverse(stored)) {
    if (!logic::is_literal(belief)) continue;
    if (const std::optional<Fluent> fluent = description.find_fluent(logic::atom_in(belief)))
      known.emplace_back(*fluent, logic::is_atom(belief));
  }
  for (Fluent fluent = 0; fluent < believed.size(); ++fluent) {
    if (believed[fluent]) known.emplace_back(fluent, true);
  }
  if (std::optional<State> state = close(description, known, budget)) return std::move(*state);
  return std::unexpected("the static laws of the world contradict each other");
}

Condition condition_of(const Formula& formula, const Description& description, logic::Beliefs& beliefs,
                       logic::Time now) {
  return Condition::of(formula, [&](const Term& atom) {
    const std::optional<Fluent> fluent = description.find_fluent(atom);
    return fluent ? Condition::literal(*fluent, true)
                  : Condition::constant(logic::Query(beliefs, now).first(atom).has_value());
  });
}

Formula literal_of(const Description& description, Fluent fluent, bool value) {
  const Term& atom = description.fluents()[fluent];
  return value ? atom : logic::opposite(atom);
}

std::vector<Update> updates_between(const Description& description, const PartialState& before,
                                    const Outcomes& after) {
  std::vector<Update> updates;
  // What becomes true is last, so that nothing that is on its way out can displace it.
  for (const bool value : {false, true}) {
    for (Fluent fluent = 0; fluent < before.size(); ++fluent) {
      if (!after.values[fluent] && !value) {
        updates.push_back({Update::Sign::forget, literal_of(description, fluent, true)});
        updates.push_back({Update::Sign::forget, literal_of(description, fluent, false)});
      } else if (after.values[fluent] == value && (before[fluent] != value || after.caused[fluent])) {
        updates.push_back({Update::Sign::add, literal_of(description, fluent, value)});
      }
    }
  }
  return updates;
}

std::string why_ruled_out(const Description& description, const State& state, Action action, Budget& budget) {
  for (const Rule& rule : description.rules()) {
    if (!rule.head.is_constant(false) || !rule.condition.is_constant(true) ||
        !rule.fires(state, action, state))
      continue;
    std::vector<Fluent> fluents;
    rule.before.collect(Condition::Kind::fluent, fluents);
    std::vector<Formula> facts;
    for (const Fluent fluent : fluents) {
      if (Formula fact = literal_of(description, fluent, state[fluent]); std::ranges::count(facts, fact) == 0)
        facts.push_back(std::move(fact));
    }
    const std::string law = rule.line == 0 ? "a law" : fmt::format("the law on line {}", rule.line);
    if (facts.empty()) return law + " makes it nonexecutable";
    return fmt::format("{} makes it nonexecutable while {}", law,
                       logic::to_short_text(Term::make(logic::Kind::conjunction, std::move(facts))));
  }
  for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
    if (leaves_uncaused(description, fluent, {&action, 1}, state, budget))
      return fmt::format("no law gives {} a value after it",
                         logic::to_short_text(description.fluents()[fluent]));
  }
  return "the laws of the world explain no state after it";
}

}  // namespace goalflow::services
