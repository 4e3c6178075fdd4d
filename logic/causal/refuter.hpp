// Looking for a run on which a plan fails to repair an action.
#pragma once

#include "logic/causal/transitions.hpp"
#include "logic/causal/unrolling.hpp"

namespace goalflow::logic::causal {

/// Where a repair must end: where the condition holds, or without one in the state before the action.
using Target = std::optional<Condition>;

/// Whether `end` is at `target`, for an action that was done in `origin`.
Literal reaches(Circuit& circuit, const Target& target, const Frame& origin, const Frame& end);

/// A plan fails when it ends off its target, or meets a state in which its next action has no outcome. The
/// solver may claim the latter freely; a wrong claim is answered with a rule for building an outcome, which
/// rules out the claim for every state in which that rule works.
class Refuter {
 public:
  struct Failure {
    State origin;
    /// The states that the last plan meets, from the action's outcome to the one in which it fails.
    std::vector<State> run;
  };

  /// About `action` done in `origin`, or without one in any state that meets its demand.
  Refuter(const Description& description, const std::optional<State>& origin, Action action, Budget& budget);

  /// From now on only origins count from which `plan` can fail.
  void add(const Plan& plan, const Target& target);
  /// An origin from which every plan can fail.
  std::optional<Failure> find();
  /// As `find`, with as few fluents true as can be.
  std::optional<State> find_simplest();

 private:
  struct Stage {
    Frame state;
    /// Of the plan's next action; `no` at its end.
    Literal is_stuck = no;
    Literal goes_on = no;
    Action action = 0;
  };

  bool solve(std::span<const Literal> assumptions);
  /// Whether the model is right if it says that `run` gets stuck. If not, rules that out.
  bool confirm(const std::vector<Stage>& run);

  const Description& description_;
  Action action_;
  Unrolling solver_;
  Frame origin_;
  Frame outcome_;
  std::vector<std::vector<Stage>> runs_;
};

}  // namespace goalflow::logic::causal
