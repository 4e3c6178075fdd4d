// HDDL, the language of hierarchical planning problems, as a front end for total orders.
#pragma once

#include <filesystem>
#include <optional>

#include "logic/text/diagnostic.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler::hddl {

struct Compiled {
  /// Looks ahead over `tasks`, and follows the plan.
  workflows::Workflow workflow;
  /// The problem's tasks and the test of its goal; nothing for a domain alone.
  std::optional<workflows::ActivityId> tasks;
};

/// Whether the text starts as HDDL does, and no other language that is read.
bool is_hddl(const logic::Source& source);

/// Compiles a domain, a problem or both, from `source` and from `other` unless that is a null pointer. The
/// domain of a lone problem NAME.hddl is NAME-domain.hddl or domain.hddl in `folder`. Returns nothing when
/// there were errors, and never throws on bad input.
std::optional<Compiled> compile(const std::shared_ptr<const logic::Source>& source,
                                const std::shared_ptr<const logic::Source>& other,
                                const std::optional<std::filesystem::path>& folder,
                                logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::hddl
