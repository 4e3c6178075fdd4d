// Simulating many instances on several threads, and what is counted of them.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "orchestrator/simulator/fleet/latencies.hpp"
#include "orchestrator/simulator/simulation.hpp"

namespace goalflow::orchestrator {

/// A fleet uses at most so many threads.
inline constexpr std::uint64_t max_fleet_jobs = 1024;

/// A rule, or another option of a choice.
struct RuleUse {
  /// The goal or task whose procedure holds it; empty in the main activity and in an undo.
  std::string goal;
  std::string name;
  std::uint32_t line = 0;
  /// The runs that chose it, and how often it was chosen in all.
  std::uint64_t runs = 0;
  std::uint64_t chosen = 0;
};

struct ServiceUse {
  std::string name;
  /// The runs that called it.
  std::uint64_t runs = 0;
  /// A call counts once, however often it was sent. One that an open circuit breaker kept back does not.
  std::uint64_t calls = 0;
  std::uint64_t retries = 0;
  /// The calls by their outcome.
  std::uint64_t accepted = 0;
  std::uint64_t discarded = 0;
  std::uint64_t failed = 0;
  std::uint64_t unknown = 0;
};

/// What came of the runs. Run number N, from 0, has the seed `seed + N`.
struct Fleet {
  struct Ending {
    std::uint64_t runs = 0;
    /// The number of the first of them.
    std::uint64_t first = UINT64_MAX;
  };

  std::uint64_t seed = 0;
  std::uint64_t runs = 0;
  /// Of the statuses that occurred.
  std::map<workflows::Status, Ending> endings;
  Latencies latencies;
  std::vector<RuleUse> rules;
  /// In the order of the catalog.
  std::vector<ServiceUse> services;
  /// The last run passed `max_simulated_events`, so no more were made.
  bool given_up = false;

  std::uint64_t count(workflows::Status status) const;
  /// The seed of the first run that was not achieved.
  std::optional<std::uint64_t> first_failing_seed() const;
};

struct FleetSettings {
  /// At least 1.
  std::uint64_t runs = 1;
  std::uint64_t jobs = 1;
  /// Interprets the program's rules, which it must have, instead of running its workflow.
  bool interprets = false;
  /// Its `on_progress` is not called.
  SearchSettings search;
  /// Called now and then on the caller's thread, with the number of runs that have ended.
  std::function<void(std::uint64_t)> on_progress;
};

/// The same for any number of jobs. Throws what `simulate` throws for the first run that throws.
Fleet simulate_fleet(const compiler::Loaded& loaded, const Scenario& scenario, const workflows::Start& start,
                     const FleetSettings& settings);

/// Wilson's 95% confidence interval for a chance, given `hits` in `trials`, which is at least 1.
std::pair<double, double> confidence_interval(std::uint64_t hits, std::uint64_t trials);

}  // namespace goalflow::orchestrator
