// Which services an inferred repair, or a preparation, may call.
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

/// Every service that a shortest preparation could hold, and perhaps a few more. It prepares for a call of
/// one of `called`, or for one of `wanted`, which are conditions and actions. `own` are an instance's
/// constraints.
std::set<services::ServiceIndex> services_for_preparations(const Declarations& declarations,
                                                           const Constraints& own,
                                                           const std::set<services::ServiceIndex>& called,
                                                           std::span<const logic::Term> wanted);

}  // namespace goalflow::workflows
