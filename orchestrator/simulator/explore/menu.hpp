// The answers that each service may give in a walk.
#pragma once

#include <span>
#include <vector>

#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator::exploration {

/// For every service at least one turn, whose weights are above 0 and add up to 1. An answer that comes too
/// late is a `timeout`, and the `after` of each is when the caller learns of it. A formula may hold the
/// service's variables.
using Menu = std::vector<std::vector<Turn>>;

/// In a turn of `well_or_failing`, the position of the failure.
inline constexpr std::size_t failing_answer = 1;

/// The scenario's own odds. A service that it leaves out fails at `failure_rate`, and else answers `ok`.
Menu by_the_odds(const services::Catalog& catalog, const Scenario& scenario, double failure_rate);

/// Two answers in each turn: the best of the scenario's or else `ok`, and `failure`.
Menu well_or_failing(const workflows::Declarations& declarations, const Scenario& scenario);

/// The good answers of `both`, which came from `well_or_failing`, but only failures for `failing`.
Menu with_failing(Menu both, std::span<const services::ServiceIndex> failing);

/// The scenario's answers, a good one, `failure` and `timeout`. A service that the scenario leaves out may
/// also give any of its outputs, or deny one that it tells.
Menu anything(const workflows::Declarations& declarations, const Scenario& scenario);

}  // namespace goalflow::orchestrator::exploration
