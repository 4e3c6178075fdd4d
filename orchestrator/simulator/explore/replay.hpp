// One run, and the scenario that repeats it.
#pragma once

#include "orchestrator/simulator/explore/graph.hpp"

namespace goalflow::orchestrator::exploration {

/// How one run went.
struct Run {
  Transcript transcript;
  /// As `simulate` gives it, so `failed` for a run that never ends. Nothing if it was not followed to its
  /// end.
  std::optional<workflows::Status> status;
  std::vector<bool> achieved;
};

/// Takes the choices of `path`, and then always the first, for at most `more_steps`. With `keys`, a run that
/// comes back to where it was counts as endless, which is only true if there is nothing to choose.
Run follow(Stepper& stepper, std::span<const std::uint32_t> path, std::size_t more_steps, Keys* keys,
           Deadline deadline);

/// A scenario, ready for `services::to_json`, that has the start and the events of `subject` and the answers
/// of `run`, and expects its status.
logic::Term scenario_of(const Run& run, const Subject& subject, const std::string& description);

}  // namespace goalflow::orchestrator::exploration
