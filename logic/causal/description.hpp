// A ground action description of language C (Definition 14), over numbered fluents and actions.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic::causal {

using Fluent = std::uint32_t;
using Action = std::uint32_t;
/// The value of each fluent.
using State = std::vector<bool>;
/// The values of some fluents.
using PartialState = std::vector<std::optional<bool>>;

/// A formula over fluents and actions; `true` by default.
struct Condition {
  enum class Kind : std::uint8_t {
    all,     ///< each of `parts` holds
    same,    ///< its two `parts` are equivalent
    fluent,  ///< the fluent `index` holds
    action,  ///< the action `index` is the one that is done
  };
  Kind kind = Kind::all;
  bool negated = false;
  std::uint32_t index = 0;
  std::vector<Condition> parts;

  static Condition constant(bool value) { return {.negated = !value}; }
  static Condition literal(Fluent fluent, bool value) { return {Kind::fluent, !value, fluent}; }
  /// The ground `formula`, with what `leaf` gives for each atom.
  static Condition of(const Formula& formula, const std::function<Condition(const Term&)>& leaf);

  bool is_constant(bool value) const { return kind == Kind::all && parts.empty() && negated != value; }
  bool holds(const State& state, std::optional<Action> action = {}) const;
  /// Appends the fluents or the actions that it mentions, repeats included.
  void collect(Kind leaves, std::vector<std::uint32_t>& found) const;
};

/// `caused head if condition after call and before`. A static law has neither `call` nor `before`.
struct Rule {
  Condition head;
  Condition condition;
  std::optional<Action> call;
  Condition before;
  bool is_static = false;
  std::uint32_t line = 0;

  /// Whether its head is in the reduct of the transition (Definition 15).
  bool fires(const State& from, Action action, const State& to) const {
    return (!call || *call == action) && before.holds(from, action) && condition.holds(to);
  }
};

class Description {
 public:
  /// The number of the ground atom, which is new if it had none.
  Fluent add_fluent(const Term& atom);
  Action add_action(const Term& label);
  /// The ground `formula`, all of whose atoms are fluents.
  Condition add_fluents_of(const Formula& formula);

  /// Adds one rule for each conjunct of the head.
  void add(Rule rule);
  /// `inertial formula`, for it and its negation.
  void add_inertia(const Condition& formula, std::uint32_t line);
  /// Plans may use `action` only where `condition` holds. Its transitions stay as they are.
  void add_demand(Action action, Condition condition);
  /// Ends the building: a fluent that is in no head becomes inertial, so that it is a fact that never
  /// changes.
  void finish();

  const std::vector<Term>& fluents() const { return fluents_; }
  const std::vector<Term>& actions() const { return actions_; }
  std::optional<Fluent> find_fluent(const Term& atom) const;
  std::optional<Action> find_action(const Term& label) const;

  const std::vector<Rule>& rules() const { return rules_; }
  /// The positions of the rules that have `fluent` in their head.
  std::span<const std::uint32_t> rules_about(Fluent fluent) const { return about_[fluent].rules; }
  const Condition& demand(Action action) const { return demands_[action]; }
  bool is_inertial(Fluent fluent) const { return about_[fluent].is_inertial; }
  /// Whether each head that mentions `fluent` is a literal.
  bool is_definite(Fluent fluent) const { return about_[fluent].is_definite; }
  bool is_definite() const { return is_definite_; }

  /// The first static law that `state` breaks; null pointer when it is closed under them.
  const Rule* broken_by(const State& state) const;

 private:
  struct About {
    std::vector<std::uint32_t> rules;
    bool is_inertial = false;
    bool is_definite = true;
  };

  std::vector<Term> fluents_;
  std::vector<Term> actions_;
  std::unordered_map<Term, Fluent> fluent_numbers_;
  std::unordered_map<Term, Action> action_numbers_;
  std::vector<Rule> rules_;
  std::vector<About> about_;
  std::vector<Condition> demands_;
  bool is_definite_ = true;
};

}  // namespace goalflow::logic::causal
