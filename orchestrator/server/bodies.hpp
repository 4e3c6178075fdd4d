// Reading the bodies of requests, whatever type they claim to have. Each function throws Refusal or
// InputError.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "orchestrator/durable/requests.hpp"
#include "orchestrator/http/message.hpp"

namespace goalflow::orchestrator::server {

/// All but the orchestration and its version, from the body and the headers.
durable::StartRequest read_start(const http::Request& request);

/// One or more ground formulas.
std::vector<logic::Formula> read_beliefs(const http::Request& request);

/// A goal or a task.
logic::Goal read_goal(const http::Request& request);

durable::Resolution read_resolution(const http::Request& request);

durable::Approval read_approval(const http::Request& request);

/// What a service says in the goal protocol, which lets it add members.
services::Outcome read_callback(const http::Request& request);

/// Takes an empty body, or an empty object.
std::monostate read_nothing(const http::Request& request);

}  // namespace goalflow::orchestrator::server
