// The shortest plans that surely repair an action (Definitions 19, 22 and 23).
#pragma once

#include "logic/causal/refuter.hpp"

namespace goalflow::logic::causal {

struct Problem {
  /// The action to repair.
  Action action = 0;
  /// The state in which it is done. Without one, the plan must serve in every state.
  std::optional<State> origin;
  Target target;
  /// The actions that a plan may use, the preferred first.
  std::vector<Action> options;
  std::size_t max_length = 0;
  /// May refuse a plan that works, by giving the length of a beginning that no plan may have.
  std::function<std::optional<std::size_t>(const Plan&)> objection;
};

/// The shortest plan that is executable in every state that it may meet after the action, and always ends at
/// the target; of several, the first by the order of the options. Throws LimitError when `budget` ends.
std::optional<Plan> shortest_plan(const Description& description, const Problem& problem, Budget& budget);

/// Whether an action has a repair in every state in which it can be done.
struct Coverage {
  /// A state in which it has none.
  std::optional<State> unrepaired;
  /// A state in which only the problem's target can be reached.
  std::optional<State> unrestored;
  /// How many plans it took to serve the other states.
  std::size_t plans = 0;
};

/// Judges the problem's action in all states, whatever its origin. Each plan that is found serves all the
/// states that it can, so they are not gone through one by one. Throws LimitError when `budget` ends.
Coverage cover(const Description& description, const Problem& problem, Budget& budget);

}  // namespace goalflow::logic::causal
