// An analysis as people and programs read it.
#pragma once

#include <string>

#include "orchestrator/simulator/explore/explore.hpp"

namespace goalflow::orchestrator::exploration {

/// Ready for `services::to_json`.
logic::Term to_term(const Analysis& analysis);

/// For a terminal. Long lists are cut short.
std::string analysis_text(const Analysis& analysis);

/// A whole HTML file about the orchestration `name`.
std::string analysis_report(const Analysis& analysis, const std::string& name);

}  // namespace goalflow::orchestrator::exploration
