#include "services/world/repair.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "services/world/causal_model.hpp"
#include "services/world/limits.hpp"
#include "services/world/placeholders.hpp"
#include "services/world/plain_model.hpp"
#include "services/world/states.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::services {

using namespace logic::causal;
using logic::Beliefs;
using logic::Formula;
using logic::Term;

namespace {

using Steps = std::vector<RepairStep>;
using Repair = std::expected<Steps, std::string>;

constexpr std::string_view search_work = "the search for a repair";

/// Definition 25. `search` looks for a plan that restores the state, or else for one that reaches the
/// fallback.
Repair restore_or_fall_back(const Formula& fallback,
                            const std::function<std::optional<Steps>(bool, Budget&)>& search) {
  std::optional<std::string> bound;
  for (const bool falls_back : {false, true}) {
    if (falls_back && fallback.is_false()) break;
    try {
      Budget budget(max_world_effort, search_work);
      if (std::optional<Steps> steps = search(falls_back, budget)) return std::move(*steps);
    } catch (const logic::LimitError& error) {
      bound = error.what();
    }
  }
  return std::unexpected(bound.value_or(fmt::format(
      "no plan within the limit of {} calls surely restores the state before it{}", max_repair_calls,
      fallback.is_false() ? "" : " or reaches " + logic::to_short_text(fallback))));
}

/// The search for the repair of one action by the laws of the world.
class CausalRepair {
 public:
  CausalRepair(const Situation& situation, const CausalModel& model, std::span<const Formula> answers)
      : situation_(situation),
        model_(model),
        description_(model.description()),
        afters_(after_each(situation.beliefs, answers)),
        believed_(believed_state(description_, situation.beliefs, situation.now)) {}

  Repair find(Action action, const Formula& fallback) {
    Budget first_budget(max_world_effort, search_work);
    const std::expected<State, std::string> origin =
        closed_state(description_, believed_, situation_.beliefs, first_budget);
    if (!origin) return std::unexpected(origin.error());
    if (!successor(description_, *origin, action, first_budget))
      return std::unexpected(why_ruled_out(description_, *origin, action, first_budget));

    Problem problem = model_.problem(action, afters_, fallback);
    problem.origin = *origin;
    const Target target = problem.target;
    return restore_or_fall_back(fallback, [&](bool falls_back, Budget& budget) -> std::optional<Steps> {
      Steps steps;
      problem.target = falls_back ? target : std::nullopt;
      // The last plan that is put to it is not always the one that is chosen.
      problem.objection = [&](const Plan& plan) { return rehearse(problem, plan, steps, budget); };
      const std::optional<Plan> plan = shortest_plan(description_, problem, budget);
      if (!plan) return std::nullopt;
      if (*plan != rehearsed_) rehearse(problem, *plan, steps, budget);
      return steps;
    });
  }

 private:
  /// Fills `steps`, and follows them on the beliefs as an instance would. Gives the length of the plan up to
  /// a call that could not be sent.
  std::optional<std::size_t> rehearse(const Problem& problem, const Plan& plan, Steps& steps,
                                      Budget& budget) {
    rehearsed_ = plan;
    Plan run{problem.action};
    run.insert(run.end(), plan.begin(), plan.end());
    const std::vector<Outcomes> outcomes = *project(description_, *problem.origin, run, {}, budget);
    std::vector<Beliefs> bases = afters_;
    auto updates =
        updates_between(description_, PartialState(believed_.begin(), believed_.end()), outcomes.front());
    steps.clear();
    for (std::size_t i = 0; i < plan.size(); ++i) {
      RepairStep& step = steps.emplace_back(model_.step_for(plan[i]));
      for (Beliefs& base : std::exchange(bases, {})) {
        constexpr std::size_t effort_per_call = 1000;
        budget.spend(effort_per_call);
        base.apply(updates);
        const auto call =
            Matchmaker(situation_.catalog, base, situation_.now).match_bound(step.service, step.bindings);
        if (!call) return i + 1;
        const std::vector<Formula> answers =
            possible_answers(situation_.catalog[step.service], call->bindings, situation_.now,
                             Unknown::hidden, static_cast<std::int64_t>(i + 1));
        std::ranges::move(after_each(base, answers), std::back_inserter(bases));
      }
      updates = updates_between(description_, outcomes[i].values, outcomes[i + 1]);
      if (std::ranges::count(outcomes[i].values, std::optional<bool>()) > 0) step.effects = updates;
    }
    return std::nullopt;
  }

  const Situation& situation_;
  const CausalModel& model_;
  const Description& description_;
  std::vector<Beliefs> afters_;
  State believed_;
  Plan rehearsed_;
};

Repair search(const Situation& situation, const Service& service, const Call& call, const Formula& fallback) {
  if (is_named(situation.world, service.name)) {
    const Term label = situation.world.index().in_full(call.label);
    const std::vector<Formula> answers =
        possible_answers(service, call.bindings, situation.now, Unknown::answer);
    std::vector<Formula> hints = answers;
    hints.push_back(fallback);
    const CausalModel model(situation, label, hints);
    if (const std::optional<Action> action = model.description().find_action(label)) {
      Repair repair = CausalRepair(situation, model, answers).find(*action, fallback);
      if (repair || !model.is_narrowed()) return repair;
      return std::unexpected(
          fmt::format("{}; the limit of {} calls to consider left out those with values from the beliefs",
                      repair.error(), max_open_calls));
    }
  }
  if (!service.alters_world()) return {};
  if (service.achieves.empty()) {
    return std::unexpected(fmt::format(
        "nothing says what {} changes: its service `achieves` nothing, and no law of a `world` mentions it",
        logic::to_short_text(call.label)));
  }
  PlainModel model(situation, service, call.bindings);
  return restore_or_fall_back(fallback, [&](bool falls_back, Budget& budget) {
    return model.shortest_plan(falls_back ? std::optional(fallback) : std::nullopt, budget);
  });
}

}  // namespace

Repair find_repair(const Situation& situation, const Service& service, const Call& call,
                   const Formula& fallback) {
  try {
    Repair repair = search(situation, service, call, fallback);
    if (!repair) return repair;
    for (RepairStep& step : *repair) {
      const logic::Bindings frozen = step.bindings;
      for (const auto& [variable, value] : frozen.entries()) step.bindings.bind(variable, thaw(*value));
      if (!step.effects) continue;
      for (logic::Update& update : *step.effects) update.formula = thaw(update.formula);
    }
    return repair;
  } catch (const logic::LimitError& error) {
    return std::unexpected(error.what());
  }
}

}  // namespace goalflow::services
