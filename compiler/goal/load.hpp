// From the text of an agent or a machine to a machine.
#pragma once

#include "compiler/bsm/bsm.hpp"

namespace goalflow::compiler::goal {

/// Whether `source` is an agent or a machine.
bool has_machine(const std::shared_ptr<const logic::Source>& source);

/// The machine that `source` is, or that its agent translates to. Nothing when there were errors of syntax.
/// May throw InputError and LimitError.
std::optional<bsm::Machine> read_machine(const std::shared_ptr<const logic::Source>& source,
                                         const bsm::Imports& imports, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::goal
