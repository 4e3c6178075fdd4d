// The deterministic machine that runs workflows.
#pragma once

#include <expected>

#include "workflows/executor.hpp"
#include "workflows/history.hpp"
#include "workflows/machine/intervention.hpp"
#include "workflows/machine/shortcuts.hpp"
#include "workflows/machine/state.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// `workflow` and `history` must outlive the machine.
class Machine final : public Executor {
 public:
  /// Continues from `state`, which is fresh or came from a machine on the same workflow.
  Machine(const Workflow& workflow, History& history, State state = {})
      : workflow_(workflow), history_(history), state_(std::move(state)), shortcuts_(workflow.declarations) {}

  std::vector<Command> handle(const Event& event, logic::Time now) override;
  /// As `handle`. A driver that has set `State::is_served` answers each call that is then searching with
  /// Found.
  std::expected<std::vector<Command>, Refusal> intervene(const Intervention& intervention, logic::Time now);

  Status status() const override { return state_.status(); }
  const logic::Beliefs& beliefs() const override { return state_.beliefs; }
  const std::vector<bool>& achieved() const override { return state_.achieved; }
  std::string problem() const override { return state_.problem; }

  const State& state() const& { return state_; }
  State state() && { return std::move(state_); }

 private:
  Shortcuts* shortcuts();

  const Workflow& workflow_;
  History& history_;
  State state_;
  Shortcuts shortcuts_;
  bool has_run_ = false;
};

}  // namespace goalflow::workflows
