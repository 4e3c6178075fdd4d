// Changes for the tests of stores.
#pragma once

#include <fmt/format.h>

#include "orchestrator/store/store.hpp"

namespace goalflow::orchestrator::store {

using Strings = std::vector<std::string>;
using Positions = std::vector<std::size_t>;

inline constexpr std::size_t no_limit = -1;

inline Time at(std::int64_t milliseconds) { return Time{Time::duration{milliseconds}}; }

/// Ids sort as their numbers do.
inline std::string id_of(std::size_t number) { return fmt::format("i{:08}", number); }

/// The first step of a running instance of "shop".
inline Change first_step(const std::string& id, const std::string& snapshot = "start") {
  return {
      .summary = {.origin = {.id = id, .orchestration = "shop", .version = 1, .created = at(1), .key = "k"},
                  .progress = {.revision = 1, .status = "running", .updated = at(1)}},
      .snapshot = snapshot};
}

/// The step after `previous`, which changes nothing else.
inline Change step_after(const Change& previous) {
  Change change{.summary = previous.summary};
  ++change.summary.progress.revision;
  return change;
}

inline Change ended(Change change, Time when) {
  Progress& progress = change.summary.progress;
  progress = {progress.revision, "achieved", true, false, std::nullopt, when, progress.records};
  return change;
}

/// Returns whether the store took it.
inline bool commit_one(Store& store, const Change& change) { return store.commit({&change, 1}).empty(); }

}  // namespace goalflow::orchestrator::store
