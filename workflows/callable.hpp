// Which services a workflow may call.
#pragma once

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// In declared order, the services that an invoke names, and those that one without a name might discover.
/// Their positions are not those of the workflow's own catalog.
services::Catalog callable_services(const Workflow& workflow);

}  // namespace goalflow::workflows
