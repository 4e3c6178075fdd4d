// A fleet as people and programs read it.
#pragma once

#include <string>

#include "orchestrator/simulator/fleet/fleet.hpp"

namespace goalflow::orchestrator {

/// Ready for `services::to_json`.
logic::Term to_term(const Fleet& fleet);

/// For a terminal. Of the services that were never called, it names a few.
std::string fleet_text(const Fleet& fleet);

/// A whole HTML file about the orchestration `name`.
std::string fleet_report(const Fleet& fleet, const std::string& name);

}  // namespace goalflow::orchestrator
