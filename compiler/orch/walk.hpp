// Visiting the steps of a plan, and finding the rules for a goal.
#pragma once

#include <map>
#include <vector>

#include "compiler/orch/program.hpp"
#include "logic/formula.hpp"

namespace goalflow::compiler {

/// Visits each step of `plan`, then the steps inside it and those of its undo. `SomePlan` is `Plan` or `const
/// Plan`.
template <typename SomePlan, typename Visit>
void for_each_step(SomePlan& plan, const Visit& visit) {
  for (auto& step : plan) {
    visit(step);
    std::visit(
        [&](auto& what) {
          if constexpr (requires { what.body; }) for_each_step(what.body, visit);
          if constexpr (requires { what.then; }) {
            for_each_step(what.then, visit);
            for_each_step(what.otherwise, visit);
          }
          if constexpr (requires { what.branches; }) {
            for (auto& branch : what.branches) for_each_step(branch, visit);
          }
          if constexpr (requires { what.handlers; }) {
            for (auto& handler : what.handlers) for_each_step(handler.body, visit);
          }
        },
        step.what);
    if (step.undo) for_each_step(step.undo->plan, visit);
  }
}

/// Visits each step of the rules, and of the services' undos. `SomeProgram` may be `const`.
template <typename SomeProgram, typename Visit>
void for_each_step_in(SomeProgram& program, const Visit& visit) {
  for (auto& rule : program.rules) for_each_step(rule.plan, visit);
  for (auto& entry : program.undos) for_each_step(entry.second.plan, visit);
}

/// The goal or task that `step` itself pursues; null pointer if there is none.
inline const logic::Goal* goal_started_by(const Step& step) {
  if (const auto* subgoal = std::get_if<SubgoalStep>(&step.what)) return &subgoal->goal;
  const auto* named = std::get_if<NamedStep>(&step.what);
  return named != nullptr && named->target == NamedStep::Target::task ? &named->head : nullptr;
}

/// What a goal or task has in common with the heads of its rules.
struct Signature {
  /// `achieve`, `test`, or `compound` for a task.
  logic::Kind kind = logic::Kind::compound;
  logic::Predicate predicate;

  static Signature of(const logic::Goal& goal) {
    return {goal.kind(), logic::Predicate::of(logic::atom_of(goal))};
  }
  auto operator<=>(const Signature&) const = default;
};

/// The rules of each goal and task, in written order.
class RuleIndex {
 public:
  explicit RuleIndex(const std::vector<Rule>& rules) {
    for (const Rule& rule : rules) rules_[Signature::of(rule.head)].push_back(&rule);
  }

  std::span<const Rule* const> rules_for(const logic::Goal& goal) const {
    const auto found = rules_.find(Signature::of(goal));
    return found == rules_.end() ? std::span<const Rule* const>() : found->second;
  }

 private:
  std::map<Signature, std::vector<const Rule*>> rules_;
};

}  // namespace goalflow::compiler
