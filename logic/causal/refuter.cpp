#include "logic/causal/refuter.hpp"

#include <algorithm>

namespace goalflow::logic::causal {

Literal reaches(Circuit& circuit, const Target& target, const Frame& origin, const Frame& end) {
  return target ? circuit.encode(*target, end) : circuit.same(origin, end);
}

Refuter::Refuter(const Description& description, const std::optional<State>& origin, Action action,
                 Budget& budget)
    : description_(description),
      action_(action),
      solver_(description, budget),
      origin_(origin ? frame_of(*origin) : solver_.any_state()),
      outcome_(solver_.step(origin_, solver_.only(action))) {
  if (!origin) solver_.add({solver_.encode(description.demand(action), origin_)});
}

void Refuter::add(const Plan& plan, const Target& target) {
  // Each plan may fail after an outcome of its own.
  Frame state = runs_.empty() ? outcome_ : solver_.step(origin_, solver_.only(action_));
  std::vector<Stage>& run = runs_.emplace_back();
  run.reserve(plan.size() + 1);
  Literal is_reached = yes;
  for (const Action action : plan) {
    const Literal is_stuck = solver_.fresh();
    const Literal goes_on = solver_.fresh();
    solver_.add({-is_reached, -solver_.encode(description_.demand(action), state), is_stuck, goes_on});
    run.push_back({state, is_stuck, goes_on, action});
    state = solver_.step(state, solver_.only(action), goes_on);
    is_reached = goes_on;
  }
  solver_.add({-is_reached, -reaches(solver_, target, origin_, state)});
  run.push_back({.state = std::move(state)});
}

bool Refuter::confirm(const std::vector<Stage>& run) {
  const Stage& last =
      *std::ranges::find_if(run, [&](const Stage& stage) { return !solver_.value(stage.goes_on); });
  if (!solver_.value(last.is_stuck)) return true;
  const State state = solver_.values(last.state);
  const std::optional<State> next = successor(description_, state, last.action, solver_.budget());
  if (!next) return true;
  const Frame guess = overlay(last.state, footprint(description_, state, last.action, *next));
  solver_.add({-last.is_stuck, solver_.is_no_step(last.state, solver_.only(last.action), guess)});
  return false;
}

bool Refuter::solve(std::span<const Literal> assumptions) {
  while (solver_.solve(assumptions)) {
    if (std::ranges::all_of(runs_, [&](const std::vector<Stage>& run) { return confirm(run); })) return true;
  }
  return false;
}

std::optional<Refuter::Failure> Refuter::find() {
  if (!solve({})) return std::nullopt;
  Failure failure{.origin = solver_.values(origin_)};
  for (const Stage& stage : runs_.back()) {
    failure.run.push_back(solver_.values(stage.state));
    if (!solver_.value(stage.goes_on)) break;
  }
  return failure;
}

std::optional<State> Refuter::find_simplest() {
  if (!solve({})) return std::nullopt;
  std::vector<Literal> wishes = origin_;
  for (Literal& wish : wishes) wish = -wish;
  std::vector<Literal> granted;
  grant(wishes, granted, [&](std::span<const Literal> assumed) { return solve(assumed); });
  State origin(origin_.size());
  for (Fluent fluent = 0; fluent < origin.size(); ++fluent)
    origin[fluent] = granted[fluent] == origin_[fluent];
  return origin;
}

}  // namespace goalflow::logic::causal
