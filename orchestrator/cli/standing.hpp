// What an instance that is left in the middle of a transaction has not undone.
#pragma once

#include <string>
#include <vector>

#include "workflows/machine/state.hpp"

namespace goalflow::orchestrator::cli {

/// The calls and steps of open transactions whose undo has not ended, oldest first, each named once.
std::vector<std::string> standing_steps(const workflows::State& state);

}  // namespace goalflow::orchestrator::cli
