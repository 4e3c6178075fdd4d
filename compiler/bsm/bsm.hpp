// Reading, printing and compiling behavioural state machines.
#pragma once

#include "compiler/bsm/borrowed.hpp"
#include "compiler/bsm/machine.hpp"

namespace goalflow::compiler::bsm {

/// Whether the text, or failing that its name, says that it is a machine.
bool is_machine(const std::shared_ptr<const logic::Source>& source);

/// Reports what it can go on after, and throws InputError on anything else.
Machine parse(const std::shared_ptr<const logic::Source>& source, const Imports& imports,
              logic::Diagnostics& diagnostics);

/// Text that `parse` reads back as the same machine, from any folder.
std::string to_text(const Machine& machine);

/// The workflow that runs `machine`, and is fit to run if nothing was reported. Its main activity holds one
/// `while`, a round of which is a step. The goals of a base are a list of lists in a variable, `Goals` for
/// the first base.
workflows::Workflow lower(const Machine& machine, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::bsm
