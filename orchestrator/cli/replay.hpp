// Writing the history of a server's instance as a scenario.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::orchestrator::cli {

struct Replay {
  /// Ready for `services::to_json`.
  logic::Term scenario;
  /// A sentence for each thing that happened and that a scenario cannot say.
  std::vector<std::string> gaps;
};

/// `instance` and its whole `history` are as the API gives them.
Replay replay_of(const logic::Term& instance, std::span<const logic::Term> history);

}  // namespace goalflow::orchestrator::cli
