// Comparing a result with what a scenario expects.
#pragma once

#include <string>
#include <vector>

#include "orchestrator/simulator/scenario.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator {

/// One short line for each way in which `result` is not as expected. An error in the result counts as one
/// unless a status is expected.
std::vector<std::string> differences(const Expectation& expect, const workflows::Result& result);

}  // namespace goalflow::orchestrator
