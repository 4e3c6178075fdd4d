// Random GOAL agents, and Definitions 2 and 3 applied to them by trying every value of every variable.
// Nothing here uses the logic or the compiler.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "tests/support/property.hpp"

namespace goalflow::tests::direct {

/// Ground atoms as text.
using Facts = std::set<std::string>;

struct MentalState {
  Facts beliefs;
  std::set<Facts> goals;

  auto operator<=>(const MentalState&) const = default;
};

/// An atom as text, in which a capital letter is a variable.
struct Literal {
  std::string atom;
  bool is_positive = true;
};
using Conjunction = std::vector<Literal>;

/// `bel(…)` or `goal(…)`, or its negation.
struct MentalLiteral {
  bool is_goal = false;
  bool is_positive = true;
  Conjunction formula;
};

struct Derivation {
  std::string head;
  Conjunction body;
};

/// Its parameter is X.
struct ActionSpec {
  Conjunction pre;
  Conjunction post;
};

struct Rule {
  enum class Kind : std::uint8_t { action, adopt, drop };
  std::vector<MentalLiteral> condition;
  Kind kind = Kind::action;
  std::size_t action = 0;
  char argument = 'a';
  /// What is adopted or dropped.
  Conjunction formula;
};

struct Agent {
  MentalState state;
  /// None uses its own head, or that of a later one.
  std::vector<Derivation> knowledge;
  std::vector<ActionSpec> actions;
  std::vector<Rule> program;
};

Agent random_agent(Dice& dice);

/// As a `.goal` source.
std::string to_text(const Agent& agent);

/// What each enabled action leads to.
std::set<MentalState> next_states(const Agent& agent);

}  // namespace goalflow::tests::direct
