// Writes HTTP/1.1 messages.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "orchestrator/http/message.hpp"
#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::http {

/// Why these headers cannot be sent, such as a line break in a value. It quotes no value.
std::optional<std::string> header_fault(const Headers& headers);

/// The bytes of `request`, sent to `url` by way of `proxy`. Adds the usual headers that it lacks.
std::string write_request(const Request& request, const Url& url, const std::optional<Url>& proxy);

/// The bytes that ask `proxy` for a tunnel to `url`.
std::string write_connect(const Url& url, const Url& proxy);

/// The bytes of `response` to a request with this method.
std::string write_response(const Response& response, std::string_view method, bool keep_alive);

/// The head of a response whose body comes in chunks, or else ends with the connection, which is then closed.
std::string write_stream_head(int status, const Headers& headers, bool chunked);

/// The usual words for a status, such as `Not Found`.
std::string_view reason_phrase(int status);

}  // namespace goalflow::orchestrator::http
