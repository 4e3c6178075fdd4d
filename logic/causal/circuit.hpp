// Gates over a SAT solver that fold constants away, and charge their work to a budget.
#pragma once

#include <functional>
#include <initializer_list>
#include <span>
#include <vector>

#include "logic/causal/budget.hpp"
#include "logic/causal/description.hpp"
#include "logic/sat.hpp"

namespace goalflow::logic::causal {

using Literal = Sat::Literal;
/// A literal for each fluent, or for each action.
using Frame = std::vector<Literal>;

inline constexpr Literal yes = 1;
inline constexpr Literal no = -1;

/// `literal` if `value` is true, else its negation.
constexpr Literal signed_as(bool value, Literal literal = yes) { return value ? literal : -literal; }

/// The constants that say `state`.
Frame frame_of(const State& state);
/// `frame` with constants for the values that `values` has.
Frame overlay(Frame frame, const PartialState& values);

class Circuit {
 public:
  explicit Circuit(Budget& budget);

  Literal fresh() { return variables_ = sat_.new_variable(); }
  /// Requires one of `literals`.
  void add(std::span<const Literal> literals);
  void add(std::initializer_list<Literal> literals) { add(std::span(literals)); }

  // Each gives a literal that is equivalent to what it names.

  Literal all_of(std::span<const Literal> literals);
  Literal all_of(std::initializer_list<Literal> literals) { return all_of(std::span(literals)); }
  Literal same(Literal a, Literal b);
  Literal same(const Frame& a, const Frame& b);
  Literal encode(const Condition& condition, const Frame& fluents, const Frame& actions = {});

  bool solve(std::span<const Literal> assumptions = {});
  /// Values in the last model that `solve` found, of literals that are older than it.
  bool value(Literal literal) const { return model_[std::abs(literal)] == (literal > 0); }
  State values(const Frame& frame) const;

  Budget& budget() { return budget_; }

 protected:
  std::vector<bool> model_;

 private:
  Budget& budget_;
  Sat sat_;
  Literal variables_ = 0;
  std::vector<Literal> clause_;
  std::vector<Literal> inputs_;
};

/// Adds to `granted` each of `wishes`, in order, that `solve` finds possible with those before it, and the
/// negation of each other.
void grant(std::span<const Literal> wishes, std::vector<Literal>& granted,
           const std::function<bool(std::span<const Literal>)>& solve);

}  // namespace goalflow::logic::causal
