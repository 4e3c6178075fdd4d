#include "orchestrator/lookahead/planner.hpp"

#include <utility>

namespace goalflow::orchestrator {

using namespace workflows;

namespace {

/// In a search, an exit is a dead end unless every top-level goal is achieved.
Workflow under_lookahead(Workflow workflow, std::uint32_t plans) {
  const ActivityId exit = workflow.add({Exit{}});
  const ActivityId whole = workflow.add({Sequence{{workflow.main, exit}}});
  workflow.main = workflow.add({Lookahead{whole, plans}});
  return workflow;
}

}  // namespace

Planner::Planner(Workflow workflow, std::uint32_t plans, History& history)
    : workflow_(under_lookahead(std::move(workflow), plans)), machine_(workflow_, history) {}

std::vector<Command> Planner::handle(const Event& event, logic::Time now) {
  const auto* searched = std::get_if<Searched>(&event);
  if (searched != nullptr && !searched->findings.question) findings_ = searched->findings;
  return findings_ ? std::vector<Command>() : machine_.handle(event, now);
}

Status Planner::status() const {
  if (!findings_) return machine_.status();
  return findings_->plans.empty() ? Status::failed : Status::achieved;
}

}  // namespace goalflow::orchestrator
