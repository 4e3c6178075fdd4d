// Reading the flags that give a time or a size. Each function throws InputError.
#pragma once

#include "orchestrator/cli/commands.hpp"
#include "orchestrator/lookahead/searching.hpp"

namespace goalflow::orchestrator::cli {

logic::Duration read_duration(std::string_view flag, const std::string& text, std::string example);

SearchSettings read_budget(const BudgetOptions& options);

/// The budgets, with progress shown on a terminal unless `options` are quiet.
SearchSettings read_search(const InstanceOptions& options);

}  // namespace goalflow::orchestrator::cli
