// Goal rules as a procedural workflow: Definitions 46 to 48 of the goal-oriented orchestration paper, with
// the repairs that docs/papers.md lists.
#pragma once

#include "compiler/orch/program.hpp"
#include "workflows/places.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler {

/// `program` must have been resolved without errors. `places`, if given, gets those of the calls.
workflows::Workflow translate(const Program& program, workflows::Places* places = nullptr);

}  // namespace goalflow::compiler
