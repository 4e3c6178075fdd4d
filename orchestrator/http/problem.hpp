// Errors as RFC 9457 problem details.
#pragma once

#include <string>

#include "orchestrator/http/message.hpp"

namespace goalflow::orchestrator::http {

/// A response with `type`, `title`, `status` and `detail`. A 429 or 503 also has `Retry-After`.
Response problem(int status, std::string detail);

}  // namespace goalflow::orchestrator::http
