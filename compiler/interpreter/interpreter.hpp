// The direct interpreter of goal rules. It shares no control logic with the compiler or the machine, so that
// comparing the two tests the paper's Theorem 1.
#pragma once

#include <memory>

#include "compiler/orch/program.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"

namespace goalflow::compiler {

/// A fresh instance of `program`. Both arguments must outlive it.
std::unique_ptr<workflows::Executor> interpret(const Program& program, workflows::History& history);

}  // namespace goalflow::compiler
