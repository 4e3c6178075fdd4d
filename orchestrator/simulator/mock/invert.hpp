// Reading `on` clauses backwards, so that one scenario serves both the simulator and the mock.
#pragma once

#include <optional>

#include "services/reply.hpp"
#include "services/service.hpp"

namespace goalflow::orchestrator {

/// A reply that the `http` service reads as `answer`, which may be a failure, or its first output as written.
/// It works for clauses that only place fields of the body and compare them with `=`. Else nothing.
std::optional<services::Reply> reply_for(const services::Service& service, const logic::Formula& answer);

}  // namespace goalflow::orchestrator
