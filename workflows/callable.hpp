// Which services a workflow may call.
#pragma once

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// Whether the description may match `discover(input, goal)`, once the goal and the outputs have their
/// values.
bool may_match(const services::Service& service, const logic::Theory& theory, const logic::Formula& input,
               const logic::Goal& goal);

/// In declared order, the services whose descriptions may match `discover(input, goal)`, whatever values the
/// variables get.
std::vector<services::ServiceIndex> discoverable(const Declarations& declarations,
                                                 const logic::Formula& input, const logic::Goal& goal);

/// In declared order, the services that an invoke names, those that one without a name might discover, and
/// those that an inferred repair or a preparation might call, the latter under an instance's `own`
/// constraints too. Their positions are not those of the workflow's own catalog.
services::Catalog callable_services(const Workflow& workflow, const Constraints& own = {});

}  // namespace goalflow::workflows
