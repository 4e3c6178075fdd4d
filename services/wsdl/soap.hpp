// A SOAP 1.1 call as the request and the `on` clauses of an `http` service, and those read backwards.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "services/reply.hpp"
#include "services/service.hpp"
#include "services/wsdl/operation.hpp"

namespace goalflow::services::wsdl {

/// A variable, and the slot that its value goes to.
using Argument = std::pair<logic::Term, const Slot*>;

/// The expression for the typed value that the members `path` lead to in the body of a reply.
logic::Term reply_value(const Message& output, std::span<const std::string> path);

/// Makes `service` call `operation`, and give the conjunction of `answer` unless the reply is a fault.
void bind_soap(Service& service, const Operation& operation, std::span<const Argument> arguments,
               const std::vector<logic::Formula>& answer);

/// The name of the first element in the body that `service` sends, which may be empty. Nothing unless
/// `bind_soap` made its request.
std::optional<std::string> sent_element(const Service& service);

/// The name of the first element in the body of an envelope. Nothing for any other text.
std::optional<std::string> body_element(std::string_view envelope);

/// The envelope that gives `service` the values of `answer`, with stand-ins for required ones that it lacks,
/// or the fault for a failure. Nothing if there is none, or unless `bind_soap` made the service.
std::optional<Reply> soap_reply_for(const Service& service, const logic::Formula& answer);

}  // namespace goalflow::services::wsdl
