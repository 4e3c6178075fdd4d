// Reading an HTTP reply as the outcome of a call.
#pragma once

#include <string>

#include "services/call.hpp"
#include "services/request.hpp"

namespace goalflow::services {

struct Reply {
  unsigned status = 0;
  Headers headers;
  /// After transfer and content codings are undone, in the charset that the headers declare.
  std::string body;
};

/// What `reply` means for `call`: by the goal protocol, or by the service's `on` clauses. Never throws on
/// anything that a server can send.
Outcome read_reply(const Service& service, const Call& call, const Reply& reply, logic::Time now);

}  // namespace goalflow::services
