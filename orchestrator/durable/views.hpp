// Instances and their histories as users see them.
#pragma once

#include "orchestrator/durable/step.hpp"
#include "orchestrator/durable/watchers.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::durable {

/// A view's calls and actions are those of this many first records of the history.
inline constexpr std::uint64_t max_records_viewed = 50'000;
/// A page of history ends early once it holds about this much.
inline constexpr std::size_t max_page_bytes = std::size_t{4} * 1024 * 1024;
/// To find earlier beliefs, about this much of the history since then is read.
inline constexpr std::size_t max_bytes_gone_back = std::size_t{256} * 1024 * 1024;

/// `report` has been given the instance's records, or its first ones if `is_truncated`.
View view_of(const Position& position, const workflows::Report& report, bool is_truncated, logic::Time now);

// These read the store, and throw Refused.

View read_view(store::Store& store, Deployments& deployments, const std::string& id, logic::Time now);
HistoryPage read_history(store::Store& store, Deployments& deployments, const std::string& id,
                         std::uint64_t cursor, std::size_t limit);
/// `{"seq", "beliefs"}` as they stood after the record `wanted`, by default the last; none after record 0.
/// `approximate` is true if a limit kept them from being exact.
logic::Term read_beliefs(store::Store& store, Deployments& deployments, const std::string& id,
                         std::optional<std::uint64_t> wanted);

Standing standing_of(const Position& position);
/// Reads the state only if the orchestration can offer plans.
Standing read_standing(store::Store& store, Deployments& deployments, const std::string& id);

}  // namespace goalflow::orchestrator::durable
