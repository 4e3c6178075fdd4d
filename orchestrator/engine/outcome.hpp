// What the result of an HTTP exchange means for a call.
#pragma once

#include "orchestrator/engine/redactor.hpp"
#include "orchestrator/http/client.hpp"
#include "services/call.hpp"
#include "services/service.hpp"

namespace goalflow::orchestrator::engine {

/// The outcome of sending `call` once, with no secret in it. The service's `on` clauses see the reply as it
/// came.
services::Outcome outcome_of(const services::Service& service, const services::Call& call,
                             http::Result result, const Redactor& redactor, logic::Time now);

}  // namespace goalflow::orchestrator::engine
