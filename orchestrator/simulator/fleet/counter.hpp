// Counting what the runs of one thread do.
#pragma once

#include <unordered_map>
#include <vector>

#include "orchestrator/simulator/fleet/fleet.hpp"
#include "workflows/machine/option_history.hpp"

namespace goalflow::orchestrator {

/// The history of one run after another.
class Counter final : public workflows::OptionHistory {
 public:
  /// `workflow` must outlive this. The interpreter knows no options, and tells of its rules only in details.
  Counter(const workflows::Workflow& workflow, bool interprets);

  void add(const workflows::Record& record) override;
  bool wants_details() const override { return interprets_; }
  void took(const workflows::Choose::Option& option) override { count_rule(rule_of_.at(&option)); }

  /// Counts the run whose records were added, and is then ready for the next.
  void end_run(std::uint64_t number, workflows::Status status, logic::Duration elapsed);
  /// Takes in the counts of one for an equal workflow.
  void merge(const Counter& other);
  const Fleet& fleet() const { return fleet_; }

 private:
  struct Call {
    workflows::NodeId node = 0;
    services::ServiceIndex service = 0;
    /// Its latest record, other than of a retry.
    workflows::Record::Kind outcome = workflows::Record::Kind::call_sent;
    std::uint32_t retries = 0;
  };

  void list_rules(const workflows::Workflow& workflow, workflows::ActivityId root, const std::string& goal);
  void count_rule(std::size_t index);
  Call& call_of(workflows::NodeId node);

  const services::Catalog& catalog_;
  bool interprets_;
  Fleet fleet_;
  std::unordered_map<const workflows::Choose::Option*, std::size_t> rule_of_;
  /// Of the present run, in the order of their nodes.
  std::vector<Call> calls_;
  /// For each rule and service, `fleet_.runs + 1` as it was at its last use.
  std::vector<std::uint64_t> rule_marks_;
  std::vector<std::uint64_t> service_marks_;
};

}  // namespace goalflow::orchestrator
