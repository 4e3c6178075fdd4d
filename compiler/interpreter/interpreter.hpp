// The direct interpreter of goal rules. It shares no control logic with the compiler or the machine, so that
// comparing the two tests the paper's Theorem 1.
#pragma once

#include <memory>

#include "compiler/orch/syntax.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"

namespace goalflow::compiler {

/// A sentence on the first part of `program` that only the machine can run: transactions, undos, a world, and
/// the steps and constraints of lookahead.
std::optional<Located<std::string>> beyond_interpreter(const Program& program);

/// A fresh instance of `program`. Both arguments must outlive it. Throws InputError if the program is
/// `beyond_interpreter`.
std::unique_ptr<workflows::Executor> interpret(const Program& program, workflows::History& history);

}  // namespace goalflow::compiler
