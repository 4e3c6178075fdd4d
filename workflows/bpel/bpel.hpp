// Workflows as WS-BPEL 2.0.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "logic/text/diagnostic.hpp"
#include "workflows/places.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// Indented XML that is valid against the OASIS executable schema: the same bytes for the same workflow.
std::string write_bpel(const Workflow& workflow);

/// The workflow, which the machine can run as it is; nothing if there were errors. Nothing that could change
/// the meaning is passed over: the first construct that is not supported is an error that names it.
/// `places` is filled if it is given.
std::optional<Workflow> read_bpel(const std::shared_ptr<const logic::Source>& source,
                                  logic::Diagnostics& diagnostics, Places* places = nullptr);

}  // namespace goalflow::workflows
