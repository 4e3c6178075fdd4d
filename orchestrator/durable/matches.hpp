// Which registered services match a goal, and why.
#pragma once

#include "orchestrator/durable/registry.hpp"

namespace goalflow::orchestrator::durable {

/// `{"matches", "others"}` for the ground `input`, each best first, judged by the descriptions alone and
/// under no laws. Takes long. Throws Refused.
logic::Term explain_matches(const Registry& registry, const logic::Goal& goal, const logic::Formula& input);

}  // namespace goalflow::orchestrator::durable
