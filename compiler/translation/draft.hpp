// A workflow while it is being translated.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "compiler/orch/walk.hpp"
#include "workflows/places.hpp"

namespace goalflow::compiler::translation {

using Activities = std::vector<workflows::ActivityId>;

inline logic::Term binary(logic::Kind kind, logic::Term a, logic::Term b) {
  return logic::Term::make(kind, {std::move(a), std::move(b)});
}

/// Holds when `guard` does, and binds nothing.
inline logic::Guard without_binding(logic::Guard guard) {
  return logic::Term::make(logic::Kind::unless, {logic::Term::make(logic::Kind::unless, {std::move(guard)})});
}

inline workflows::Throw failure(std::string_view reason) {
  return {logic::Term::compound("failure", {logic::Term::compound(std::string(reason))})};
}

/// A number of milliseconds in ISO 8601; anything else as it is.
logic::Term as_written_in_bpel(const logic::Term& duration);

class Draft {
 public:
  /// Starts with the declarations of `program`, and a procedure without a body for each goal and task.
  explicit Draft(const Program& program);

  /// `line` is left out for what no step of the source stands for.
  workflows::ActivityId add(decltype(workflows::Activity::what) what, std::uint32_t line = 0);
  workflows::ActivityId sequence(Activities steps);
  workflows::ActivityId when(logic::Guard condition, workflows::ActivityId body);
  /// A scope that ends quietly when a step of `body` fails.
  workflows::ActivityId absorbing_failure(workflows::ActivityId body,
                                          std::vector<workflows::Variable> variables = {});

  /// The call of the procedure of a goal or task.
  workflows::CallProcedure call(const logic::Goal& goal, std::optional<workflows::Variable> result) const;
  /// A variable named like `name`, which the program does not use.
  workflows::Variable fresh_variable(std::string name) const;

  /// The condition that the head of some rule fits `goal`, a step of a plan, and that its guard holds.
  logic::Guard applicability(const logic::Goal& goal) const;

  const RuleIndex& rules() const { return rules_; }
  workflows::Workflow& workflow() { return workflow_; }
  workflows::Places& places() { return places_; }
  /// A goal or task of each procedure.
  const std::vector<logic::Goal>& heads() const { return heads_; }
  /// Whether any call of the program is transient.
  bool has_transient_calls() const { return has_transient_calls_; }
  /// Whether `plan` holds a transaction, or a goal or task that may run one.
  bool may_run_transaction(const Plan& plan) const;

 private:
  void declare(const logic::Goal& goal);
  void find_transacting_heads();

  const Program& program_;
  RuleIndex rules_;
  workflows::Workflow workflow_;
  workflows::Places places_;
  std::map<Signature, std::uint32_t> procedures_;
  std::vector<logic::Goal> heads_;
  std::set<Signature> transacting_;
  bool has_transient_calls_ = false;
};

}  // namespace goalflow::compiler::translation
