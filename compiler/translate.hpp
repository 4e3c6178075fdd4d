// Goal rules as a procedural workflow: Definitions 46 to 48 of the goal-oriented orchestration paper, with
// the repairs that docs/papers.md lists.
#pragma once

#include "compiler/orch/program.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler {

/// `program` must have been resolved without errors.
workflows::Workflow translate(const Program& program);

}  // namespace goalflow::compiler
