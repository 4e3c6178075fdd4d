#include "logic/causal/transitions.hpp"

#include <algorithm>

#include "logic/causal/unrolling.hpp"

namespace goalflow::logic::causal {
namespace {

std::vector<bool> caused_by(const Description& description, const State& from, Action action,
                            const State& to) {
  std::vector<Fluent> heads;
  std::vector<Action> named;
  for (const Rule& rule : description.rules()) {
    if (rule.call && *rule.call != action) continue;
    named.clear();
    rule.before.collect(Condition::Kind::action, named);
    if ((rule.call || std::ranges::count(named, action) > 0) && rule.fires(from, action, to))
      rule.head.collect(Condition::Kind::fluent, heads);
  }
  std::vector<bool> caused(to.size());
  for (const Fluent fluent : heads) caused[fluent] = true;
  return caused;
}

/// Makes true each fluent outside `fixed` that a static law asks for, and then false again if none still
/// does.
void chain_forward(const Description& description, const std::vector<bool>& fixed, State& state,
                   Budget& budget) {
  const auto is_asked_for = [&](Fluent fluent) {
    return std::ranges::any_of(description.rules_about(fluent), [&](std::uint32_t position) {
      const Rule& rule = description.rules()[position];
      return rule.is_static && rule.head.kind == Condition::Kind::fluent && !rule.head.negated &&
             rule.condition.holds(state);
    });
  };
  for (const bool value : {true, false}) {
    for (bool changed = true; std::exchange(changed, false);) {
      budget.spend(description.rules().size());
      for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
        if (fixed[fluent] || state[fluent] == value || is_asked_for(fluent) != value) continue;
        state[fluent] = value;
        changed = true;
      }
    }
  }
}

}  // namespace

std::optional<State> successor(const Description& description, const State& state, Action action,
                               Budget& budget) {
  Unrolling solver(description, budget);
  const Frame next = solver.step(frame_of(state), solver.only(action));
  return solver.solve() ? std::optional(solver.values(next)) : std::nullopt;
}

std::optional<std::vector<Outcomes>> project(const Description& description, const State& state,
                                             std::span<const Action> plan, const Condition& seen,
                                             Budget& budget) {
  Unrolling solver(description, budget);
  std::vector<Frame> frames{frame_of(state)};
  frames.reserve(plan.size() + 1);
  for (const Action action : plan) frames.push_back(solver.step(frames.back(), solver.only(action)));
  solver.add({solver.encode(seen, frames.back())});
  if (!solver.solve()) return std::nullopt;

  std::vector<Outcomes> all(plan.size());
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const State to = solver.values(frames[i + 1]);
    all[i].values.assign(to.begin(), to.end());
    all[i].caused = caused_by(description, solver.values(frames[i]), plan[i], to);
  }
  // Each further model unsettles at least one value.
  std::vector<Literal> differences;
  do {
    differences.clear();
    for (std::size_t i = 0; i < plan.size(); ++i) {
      for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
        std::optional<bool>& value = all[i].values[fluent];
        if (value != solver.value(frames[i + 1][fluent])) value.reset();
        if (value) differences.push_back(signed_as(!*value, frames[i + 1][fluent]));
      }
    }
    solver.add(differences);
  } while (solver.solve());
  return all;
}

PartialState footprint(const Description& description, const State& from, Action action, const State& to) {
  std::vector<bool> touched = caused_by(description, from, action, to);
  for (Fluent fluent = 0; fluent < to.size(); ++fluent)
    touched[fluent] = touched[fluent] || from[fluent] != to[fluent];
  std::vector<Fluent> reasons;
  for (const Rule& rule : description.rules()) {
    if (!rule.is_static || rule.head.kind != Condition::Kind::fluent || !rule.condition.holds(to)) continue;
    reasons.clear();
    rule.condition.collect(Condition::Kind::fluent, reasons);
    if (std::ranges::any_of(reasons, [&](Fluent reason) -> bool { return touched[reason]; }))
      touched[rule.head.index] = true;
  }
  PartialState values(to.size());
  for (Fluent fluent = 0; fluent < to.size(); ++fluent) {
    if (touched[fluent]) values[fluent] = to[fluent];
  }
  return values;
}

std::optional<State> close(const Description& description, std::span<const std::pair<Fluent, bool>> known,
                           Budget& budget) {
  Unrolling solver(description, budget);
  const Frame frame = solver.any_state();
  if (!solver.solve()) return std::nullopt;
  const auto solve = [&](std::span<const Literal> assumed) { return solver.solve(assumed); };
  std::vector<Literal> wishes;
  std::vector<Literal> granted;
  wishes.reserve(known.size());
  for (const auto& [fluent, value] : known) wishes.push_back(signed_as(value, frame[fluent]));
  grant(wishes, granted, solve);

  State wanted(frame.size());
  std::vector<bool> fixed(frame.size());
  for (const auto& [fluent, value] : known) {
    wanted[fluent] = solver.value(frame[fluent]);
    fixed[fluent] = true;
  }
  chain_forward(description, fixed, wanted, budget);
  wishes.clear();
  for (const bool value : {true, false}) {
    for (Fluent fluent = 0; fluent < frame.size(); ++fluent) {
      if (!fixed[fluent] && wanted[fluent] == value) wishes.push_back(signed_as(value, frame[fluent]));
    }
  }
  grant(wishes, granted, solve);
  return solver.values(frame);
}

std::optional<Action> leaves_uncaused(const Description& description, Fluent fluent,
                                      std::span<const Action> actions, const std::optional<State>& state,
                                      Budget& budget) {
  if (description.is_inertial(fluent)) return std::nullopt;
  Unrolling solver(description, budget);
  const Frame from = state ? frame_of(*state) : solver.any_state();
  const Frame done = solver.choose(actions).actions;
  const Frame to = solver.any_state();
  for (const Rule& rule : description.rules()) {
    const Literal fired = solver.fires(rule, from, done, to);
    solver.add({-fired, solver.encode(rule.head, to)});
  }
  Frame flipped = to;
  flipped[fluent] = -to[fluent];
  for (const std::uint32_t position : description.rules_about(fluent)) {
    solver.add({-solver.fires(description.rules()[position], from, done, to)});
    solver.add({-solver.fires(description.rules()[position], from, done, flipped)});
  }
  if (!solver.solve()) return std::nullopt;
  return *std::ranges::find_if(actions, [&](Action action) { return solver.value(done[action]); });
}

}  // namespace goalflow::logic::causal
