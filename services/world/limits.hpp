// The bounds on reasoning about the world. Effort is counted in units of about a tenth of a microsecond.
#pragma once

#include <cstddef>

namespace goalflow::services {

/// No repair has more calls.
inline constexpr std::size_t max_repair_calls = 8;

/// The laws of a world have at most this many ground instances.
inline constexpr std::size_t max_ground_laws = 100'000;

/// A search considers at most this many calls of the services whose laws are ground by their calls.
inline constexpr std::size_t max_open_calls = 1000;

/// For the effects of one call, and for each of the two searches for its repair.
inline constexpr std::size_t max_world_effort = 30'000'000;

/// For each thing that `check` asks: the safety of one step, whether one plan serves it, and the doubts.
inline constexpr std::size_t max_check_effort = 8'000'000;

}  // namespace goalflow::services
