// Questions about the states and transitions of a description. Each throws LimitError when its budget ends.
#pragma once

#include <utility>

#include "logic/causal/budget.hpp"
#include "logic/causal/description.hpp"

namespace goalflow::logic::causal {

using Plan = std::vector<Action>;

/// What all the outcomes of an action share.
struct Outcomes {
  PartialState values;
  /// The fluents that a law about the action itself speaks of in one of them.
  std::vector<bool> caused;
};

/// One outcome of `action` in `state`; nothing when it is not executable there.
std::optional<State> successor(const Description& description, const State& state, Action action,
                               Budget& budget);

/// The outcomes after each action of `plan`, over its runs from `state` that end where `seen` holds. Nothing
/// when there is no such run.
std::optional<std::vector<Outcomes>> project(const Description& description, const State& state,
                                             std::span<const Action> plan, const Condition& seen,
                                             Budget& budget);

/// The values in `to` that the transition changed or brought about. Laid over another state, they are a good
/// guess at an outcome of `action` there.
PartialState footprint(const Description& description, const State& from, Action action, const State& to);

/// The closed state that has each of `known` that the earlier ones allow. Any other fluent is false unless
/// the static laws make it true. Nothing when no state is closed.
std::optional<State> close(const Description& description, std::span<const std::pair<Fluent, bool>> known,
                           Budget& budget);

/// One of `actions` after which, in `state` or else in some state, no law gives `fluent` either value
/// although none rules the action out.
std::optional<Action> leaves_uncaused(const Description& description, Fluent fluent,
                                      std::span<const Action> actions, const std::optional<State>& state,
                                      Budget& budget);

}  // namespace goalflow::logic::causal
