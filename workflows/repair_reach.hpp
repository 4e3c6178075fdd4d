// Which services an inferred repair may call.
#pragma once

#include <set>
#include <span>

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// Every service that a shortest repair of a call of one of `repaired` could hold, and perhaps a few more:
/// those that bear on what such a call changes, on one of `fallbacks`, or on what another of them needs or
/// changes.
std::set<services::ServiceIndex> services_for_repairs(const Declarations& declarations,
                                                      const std::set<services::ServiceIndex>& repaired,
                                                      std::span<const logic::Formula> fallbacks);

}  // namespace goalflow::workflows
