// Random guards and plans over a given vocabulary.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tests/compiler/equivalence/generator.hpp"

namespace goalflow::tests {

/// An atom, goal, task, action or service. The name of a goal starts with its `!` or `?`.
struct Signature {
  std::string name;
  std::size_t arity = 0;
  /// How many of the first arguments need a value. Callers may leave the others open.
  std::size_t inputs = 0;

  bool is_goal() const { return name.starts_with('!') || name.starts_with('?'); }
};

/// A service, with a goal that it may reach.
struct Offer {
  std::string service;
  Signature goal;
};

struct Vocabulary {
  Part part = Part::core;
  std::vector<Signature> atoms;
  /// The atoms, and the derived predicates.
  std::vector<Signature> conditions;
  /// The goals and tasks that have rules. A rule's plan mostly calls those after its own, and others after
  /// the action `descend`, which works only twice.
  std::vector<Signature> heads;
  std::vector<Signature> actions;
  std::vector<Offer> offers;
  std::vector<Signature> direct_services;
};

/// `name`, or `name(A, B)`.
std::string with_arguments(const std::string& name, const std::vector<std::string>& arguments);

/// Writes the parts of one declaration from left to right, and knows which variables they have bound.
class PlanWriter {
 public:
  PlanWriter(Dice& dice, const Vocabulary& vocabulary) : dice_(dice), words_(vocabulary) {}

  /// Has variables for most arguments.
  std::string head(const Signature& signature);
  /// A goal or task, which may bind variables and have a `where`.
  std::string goal(const Signature& signature);
  std::string guard();
  std::string update();
  /// The plan of a rule for `heads[index]`.
  std::string rule_plan(std::size_t index);

 private:
  struct Scope {
    std::vector<std::string> values;
    std::vector<std::string> formulas;
    /// The variables of the head that may have no value yet.
    std::vector<std::string> open;
  };

  std::string fresh_name();
  std::string open_name();
  std::string value();
  std::string expression();
  std::string closed(const Signature& signature);
  std::string pattern(const Signature& signature, std::size_t open_percent);
  std::string formula();
  std::string comparison();
  std::string condition();
  std::string duration();

  std::string plan(std::size_t depth);
  std::string block(std::size_t depth);
  std::string step(std::size_t depth);
  std::string core_step();
  std::string simple_step();
  std::string compound_step(std::size_t depth);
  std::string call(const Offer& offer);
  std::string piped(std::string text);
  std::string parallel(std::size_t depth);
  std::string loop(std::size_t depth);
  std::string attempt(std::size_t depth);
  std::optional<std::string> reach_own_goal();

  Dice& dice_;
  const Vocabulary& words_;
  Scope scope_;
  std::size_t names_ = 0;
  std::size_t own_head_ = 0;
  std::vector<std::string> own_arguments_;
};

}  // namespace goalflow::tests
