// Finding the scenarios that `goalflow test` runs.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace goalflow::orchestrator::cli {

struct Case {
  std::filesystem::path scenario;
  /// Nothing when there is no orchestration of its name beside it.
  std::optional<std::filesystem::path> orchestration;
};

/// Each scenario with an `expect` that `paths` name, hold at any depth, or are the orchestration of: once,
/// and by name within a folder. A file beside its orchestration that cannot be read, or misspells `expect`,
/// counts too, so that no test drops out unnoticed. Throws InputError on a path that cannot be read.
std::vector<Case> find_cases(const std::vector<std::string>& paths);

}  // namespace goalflow::orchestrator::cli
