// A short, exact search that looks only at the laws and beliefs that a question touches.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "logic/belief_store.hpp"
#include "logic/law_index.hpp"

namespace goalflow::logic {

/// After so many dead ends the search leaves the question to the SAT solver.
inline constexpr std::size_t max_dead_ends = 32;

/// Whether all of `holding` can be true and all of `failing` false, together with the laws and any `store`,
/// which are consistent with each other. Nothing if the search gave up.
std::optional<bool> can_hold(const LawIndex& laws, std::span<const Formula> holding,
                             std::span<const Formula> failing = {}, const BeliefStore* store = nullptr);

/// For an index that is being built, and so far takes every atom for false: the value of each variable in a
/// model of its laws. Nothing if there is none or the search gave up.
std::optional<std::vector<bool>> find_model(const LawIndex& laws);

}  // namespace goalflow::logic
