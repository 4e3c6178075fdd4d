// The order construct of the Golog paper: the shortest way to make a step possible and desirable.
#pragma once

#include <expected>

#include "workflows/legality.hpp"
#include "workflows/search/search.hpp"

namespace goalflow::workflows {

struct PrepareProblem {
  const Workflow& workflow;
  /// The instance's own.
  const Constraints& constraints;
  /// Left as they were.
  logic::Beliefs& beliefs;
  logic::Time now;
  /// An Invoke, a Do or a Check, and the values of its variables.
  const Activity& step;
  const logic::Bindings& variables;
  /// The subjects of operations that must not be used.
  std::span<const logic::Term> excluded;
  /// What information services have said; for any other request their first output is assumed.
  std::span<const Learned> answers;
  /// May be empty.
  const FindRegistered& find_registered;
  /// To be called for each state that is looked at, with the bytes now held. Throws to end the search.
  const std::function<void(std::size_t)>& spend;
};

/// Empty if the step can be taken already; else why there is no way, as a clause. Of equally short ones, the
/// same is found each time.
std::expected<std::vector<Operation>, std::string> shortest_preparation(const PrepareProblem& problem);

}  // namespace goalflow::workflows
