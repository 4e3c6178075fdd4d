// An instance that only plans: it asks its questions, and ends where it would begin to act.
#pragma once

#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator {

/// It is `achieved` if there is a plan for all top-level goals, and else `failed`.
class Planner final : public workflows::Executor {
 public:
  /// Seeks up to `plans` distinct plans. `history` must outlive this.
  Planner(workflows::Workflow workflow, std::uint32_t plans, workflows::History& history);

  std::vector<workflows::Command> handle(const workflows::Event& event, logic::Time now) override;
  workflows::Status status() const override;
  const logic::Beliefs& beliefs() const override { return machine_.beliefs(); }
  const std::vector<bool>& achieved() const override { return machine_.achieved(); }
  std::string problem() const override { return machine_.problem(); }

  /// Of the search that needed no more answers; nothing if it has not come so far.
  const std::optional<workflows::Findings>& findings() const { return findings_; }

 private:
  const workflows::Workflow workflow_;
  workflows::Machine machine_;
  std::optional<workflows::Findings> findings_;
};

}  // namespace goalflow::orchestrator
