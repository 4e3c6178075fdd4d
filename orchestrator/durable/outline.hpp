// What a deployed version consists of, for people to look at.
#pragma once

#include "orchestrator/durable/deployments.hpp"

namespace goalflow::orchestrator::durable {

/// `{"name", "version", "source", "workflow", "inputs", "goals", "graph"}`, as docs/api.md describes them.
/// Takes long. Throws Refused.
logic::Term read_outline(store::Store& store, Deployments& deployments, const std::string& name,
                         std::uint32_t version);

}  // namespace goalflow::orchestrator::durable
