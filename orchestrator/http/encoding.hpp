// Undoes the gzip and deflate content encodings.
#pragma once

#include <cstddef>
#include <expected>

#include "orchestrator/http/failure.hpp"
#include "orchestrator/http/message.hpp"

namespace goalflow::orchestrator::http {

/// Decodes the body as `Content-Encoding` says, stopping as soon as it would pass `limit_bytes`.
std::expected<void, Failure> decode_body(Response& response, std::size_t limit_bytes);

}  // namespace goalflow::orchestrator::http
