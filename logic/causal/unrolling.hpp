// States and causally explained transitions (Definition 15) as constraints on a SAT solver.
#pragma once

#include "logic/causal/circuit.hpp"

namespace goalflow::logic::causal {

/// A transition is explained when its state satisfies the reduct, and flipping any set of fluents breaks it.
/// Single flips are encoded at once, which for definite laws is their literal completion and is enough.
/// Larger sets matter only to other heads, and are added when a model turns out to need them.
class Unrolling : public Circuit {
 public:
  /// One action out of several.
  struct Choice {
    Frame actions;
    /// For each option, that it or an earlier one is chosen.
    std::vector<Literal> up_to;
  };

  Unrolling(const Description& description, Budget& budget) : Circuit(budget), description_(description) {}

  /// Any state that is closed under the static laws.
  Frame any_state();
  /// The constants that say that `action` alone is done.
  Frame only(Action action) const;
  /// Exactly one of `options`.
  Choice choose(std::span<const Action> options);

  /// A state that, where `guard` holds, is an outcome of `actions` in `from`.
  Frame step(const Frame& from, const Frame& actions, Literal guard = yes);
  /// A literal that can hold just when `to` is no outcome of `actions` in `from`.
  Literal is_no_step(const Frame& from, const Frame& actions, const Frame& to);
  /// Whether the head of `rule` is in the reduct of a transition.
  Literal fires(const Rule& rule, const Frame& from, const Frame& actions, const Frame& to);

  /// Finds a model in which every step is explained.
  bool solve(std::span<const Literal> assumptions = {});

 private:
  /// The three parts of a rule's body. They share a gate only where a clause cannot list them.
  struct Body {
    Literal call = no;
    Literal before = no;
    Literal condition = no;
  };
  struct Step {
    Literal guard = yes;
    std::vector<Body> bodies;
    Frame to;
  };

  Frame next_state(const std::vector<Body>& bodies);
  void require_cause(Fluent fluent, Step& step);
  /// Fluents that can be flipped together in the model without breaking the step's reduct; else none.
  std::vector<Fluent> loose_fluents(const Step& step);
  void forbid_flipping(std::span<const Fluent> fluents, const Step& step);

  const Description& description_;
  /// Kept only if some head is no literal.
  std::vector<Step> steps_;
};

}  // namespace goalflow::logic::causal
