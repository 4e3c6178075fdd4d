// Writing conditions as guards, in an order that binds each variable before it is tested and tries little.
#pragma once

#include <list>
#include <set>
#include <unordered_set>

#include "compiler/hddl/ranges.hpp"

namespace goalflow::compiler::hddl {

/// A literal, or a condition that must not hold.
struct Test {
  Literal literal;
  const Condition* excluded = nullptr;
  /// Those that it does not quantify itself.
  std::vector<logic::Term> variables;
  /// It cannot wait for a later guard.
  bool is_urgent = false;
  /// No guard has yet asked whether it can hold, with the variables that are now bound.
  bool is_fresh = true;

  static Test of(Literal literal, bool is_urgent);
  static Test against(const Condition& excluded);
};

using Tests = std::list<Test>;
using Variables = std::unordered_set<logic::Term>;

class GuardWriter {
 public:
  explicit GuardWriter(const Ranges& ranges) : ranges_(ranges) {}

  /// The guard for `condition`, given the variables of `bound`. It binds those of `wanted`, and perhaps more.
  logic::Guard write(const Condition& condition, VariableRanges bound, const Variables& wanted = {});

  /// A guard that binds the variables of `wanted`, and adds to `bound` all that it binds. It takes the tests
  /// out of `open`, but for those that can wait until a variable of `later` is bound: of these it only asks
  /// whether they can hold.
  logic::Guard write(Tests& open, VariableRanges& bound, const Variables& wanted, const Variables& later);

  /// The predicates of the types that the guards test.
  const std::set<std::string>& tested_types() const { return tested_types_; }

 private:
  struct Draft;

  void write_all(Tests tests, Draft& draft);
  /// Writes and removes the tests whose variables are all bound.
  void write_decided(Tests& tests, Draft& draft);
  /// Asks whether `group` can hold, and leaves it for a later guard.
  void write_outlook(Tests group, Draft& draft);
  /// Writes the test that binds variables in the fewest ways.
  void write_choice(Tests& tests, Draft& draft);
  /// That there is some way for `tests` to hold.
  logic::Guard write_existence(Tests tests, VariableRanges bound);
  void write_literal(const Literal& literal, Draft& draft);

  const Ranges& ranges_;
  std::set<std::string> tested_types_;
};

}  // namespace goalflow::compiler::hddl
