// Running an instance against a scenario, in virtual time.
#pragma once

#include <cstddef>

#include "orchestrator/lookahead/searching.hpp"
#include "orchestrator/simulator/scenario.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator {

/// A simulation is given up after so many answers, timers, searches and beliefs from outside.
inline constexpr std::size_t max_simulated_events = 200'000;

/// How a simulation ended.
struct Simulated {
  workflows::Result result;
  /// The virtual time that passed. The clock starts at the Unix epoch.
  logic::Duration elapsed{};
  /// It passed `max_simulated_events`, and the result is `failed` with an error that says so.
  bool given_up = false;
};

/// The same without the result.
struct Playthrough {
  logic::Duration elapsed{};
  bool given_up = false;
};

/// Starts the fresh `instance`, and runs it until it ends or nothing more can
/// happen. What falls due at the same moment happens in the order in which it was arranged. `start.seed` also
/// decides the scenario's draws. A search takes no virtual time. Throws InputError when an `ok` is not
/// ground, or a plan that is approved was not offered.
Playthrough play(const services::Catalog& catalog, const Scenario& scenario, const workflows::Start& start,
                 workflows::Executor& instance, const SearchSettings& search = {});

/// As `play`, for an instance whose history is `report`.
Simulated simulate(const workflows::Declarations& declarations, const Scenario& scenario,
                   const workflows::Start& start, workflows::Executor& instance,
                   const workflows::Report& report, const SearchSettings& search = {});

}  // namespace goalflow::orchestrator
