// Redirects, as RFC 9110 section 15.4 describes them.
#pragma once

#include <expected>
#include <string>

#include "orchestrator/http/pool.hpp"

namespace goalflow::orchestrator::http {

/// Whether this is a 301, 302, 303, 307 or 308 that names a `Location`.
bool is_redirect(const Response& response);

/// Turns `call` into the one that the redirect asks for, or says why that must not be sent.
std::expected<void, std::string> follow_redirect(Call& call, const Response& redirect, int max_redirects);

}  // namespace goalflow::orchestrator::http
