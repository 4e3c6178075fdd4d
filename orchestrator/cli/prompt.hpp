// Asking the person at the terminal which plan to take.
#pragma once

#include <optional>
#include <stop_token>

#include "workflows/executor.hpp"

namespace goalflow::orchestrator::cli {

/// Whether standard input and standard error are both a terminal.
bool can_prompt();

/// Shows the plans, and asks until it understands the answer. Nothing if the input ends, or on `stop`.
std::optional<workflows::Approved> prompt_for_plan(const workflows::Offer& offer,
                                                   const std::stop_token& stop);

}  // namespace goalflow::orchestrator::cli
