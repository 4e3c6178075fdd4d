// A plan with its decomposition, as the IPC 2020 has it printed.
#pragma once

#include <span>
#include <string>

#include "workflows/search/findings.hpp"

namespace goalflow::compiler::hddl {

// `steps` are those of a search that lists tasks. Each has its position as its number.

/// The lines from `==>` to `<==`.
std::string to_ipc_format(std::span<const workflows::PlanStep> steps);

/// An object with `actions`, `root` and `tasks`.
logic::Term to_json_term(std::span<const workflows::PlanStep> steps);

}  // namespace goalflow::compiler::hddl
