// A composite process as the rules of a task.
#pragma once

#include <string>
#include <vector>

#include "compiler/orch/program.hpp"
#include "compiler/owls/process.hpp"

namespace goalflow::compiler::owls {

/// The rule of the task `prefix` + `name`, and those of the helper tasks for its choices and loops. The
/// processes that it performs have the same `prefix`. Throws InputError.
std::vector<Rule> rules_of(const Process& process, const std::string& name, const std::string& prefix);

}  // namespace goalflow::compiler::owls
