// The service's side of the goal protocol.
#pragma once

#include <string>
#include <unordered_set>

#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator {

/// Recovers calls from the requests of one workflow, which must outlive it.
class GoalRequests {
 public:
  GoalRequests(const workflows::Workflow& workflow, const Scenario& scenario);

  /// The call that the JSON `body` makes, with the variables that its goal, arguments and input bind. JSON
  /// does not tell names from strings: an argument is a name if the workflow or the scenario uses that name.
  /// Throws InputError on a body that is not of the protocol.
  services::Call read(services::ServiceIndex index, const logic::Term& body) const;

 private:
  void note_names(const logic::Term& term);
  void note_names(const workflows::Activity& activity);
  logic::Term restore_names(const logic::Term& value) const;

  const workflows::Declarations& declarations_;
  std::unordered_set<std::string> names_;
};

}  // namespace goalflow::orchestrator
