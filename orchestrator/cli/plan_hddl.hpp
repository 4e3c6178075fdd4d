// What goalflow plan does for HDDL.
#pragma once

#include "orchestrator/cli/commands.hpp"
#include "orchestrator/lookahead/searching.hpp"

namespace goalflow::orchestrator::cli {

/// Whether the files' names say that they are HDDL.
bool names_hddl(const PlanOptions& options);

/// Seeks up to `plans` plans, which list their tasks. Returns nothing once it has reported bad input.
std::optional<workflows::Findings> plan_hddl(const PlanOptions& options, const SearchSettings& settings,
                                             std::size_t plans);

}  // namespace goalflow::orchestrator::cli
