// A call's request as it may be shown to whoever can read the history.
#pragma once

#include "services/call.hpp"

namespace goalflow::orchestrator::durable {

/// A longer URL or body is cut, and ends with "…".
inline constexpr std::size_t max_shown_request_bytes = 4096;

/// `{"method", "url"}`, and `body` if there is one. Settings and secrets are never read: their placeholders
/// stay. Headers, cookies and authentication are left out. Throws ValueError if no request can be built.
logic::Term shown_request(services::Service service, const services::Call& call, logic::Time now);

}  // namespace goalflow::orchestrator::durable
