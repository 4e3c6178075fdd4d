// The laws of a world, ground for the repairs of a call.
#pragma once

#include <memory>

#include "logic/causal/planner.hpp"
#include "services/world/repair.hpp"

namespace goalflow::services {

class CausalModel {
 public:
  /// For a `call`, in full, of a service that the laws name, and for repairs that may use the values in the
  /// ground `hints`. Throws LimitError.
  CausalModel(const Situation& situation, const logic::Term& call, std::span<const logic::Formula> hints);

  const logic::causal::Description& description() const { return *description_; }
  /// The actions that have all their laws, by the declared order of their services and then as they were
  /// ground.
  const std::vector<logic::causal::Action>& actions() const { return actions_; }
  /// Whether `max_open_calls` left some out.
  bool is_narrowed() const { return is_narrowed_; }

  /// The problem of repairing `action`, with no origin yet, when the beliefs after it are one of `afters`.
  /// Its target is the ground `fallback`, unless that is `false`.
  logic::causal::Problem problem(logic::causal::Action action, std::span<logic::Beliefs> afters,
                                 const logic::Formula& fallback) const;

  RepairStep step_for(logic::causal::Action action) const;

 private:
  /// Whether the conditions of its service that are about no fluent let `action` be sent.
  bool is_available(logic::causal::Action action, logic::Beliefs& beliefs) const;

  const Situation& situation_;
  std::shared_ptr<const logic::causal::Description> description_;
  std::vector<logic::causal::Action> actions_;
  bool is_narrowed_ = false;
};

/// Whether some law of `world` names `service`.
bool is_named(const World& world, const std::string& service);

/// `beliefs` revised by each of `answers` that the laws allow.
std::vector<logic::Beliefs> after_each(const logic::Beliefs& beliefs,
                                       std::span<const logic::Formula> answers);

}  // namespace goalflow::services
