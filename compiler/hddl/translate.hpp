// From a model to a workflow: a procedure for each compound task, which chooses among its methods.
#pragma once

#include "compiler/hddl/hddl.hpp"
#include "compiler/hddl/model.hpp"

namespace goalflow::compiler::hddl {

/// The workflow has exactly the model's plans, but only from the model's own facts. For a domain alone it
/// does nothing.
Compiled translate(Model model);

}  // namespace goalflow::compiler::hddl
