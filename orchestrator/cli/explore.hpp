// The command that walks every outcome.
#pragma once

#include "orchestrator/cli/commands.hpp"

namespace goalflow::orchestrator::cli {

struct ExploreOptions : InstanceOptions {
  std::optional<std::string> scenario;
  std::optional<std::string> failure_rate;
  std::vector<std::string> requirements;
  std::optional<std::uint64_t> max_states;
  std::optional<std::string> max_time;
  /// Where the scenarios of the findings go.
  std::optional<std::string> findings;
  std::optional<std::string> report;
};
/// Says what can become of an instance. Only a requirement that is not met makes it fail.
Exit explore(const ExploreOptions& options);

}  // namespace goalflow::orchestrator::cli
