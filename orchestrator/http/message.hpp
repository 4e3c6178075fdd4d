// HTTP requests and responses as plain values.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::orchestrator::http {

/// One header line.
struct Header {
  std::string name;
  std::string value;
  /// A credential: a redirect does not take it to another origin.
  bool secret = false;
};

/// Header lines in their order on the wire. Names may repeat.
using Headers = std::vector<Header>;

/// A request. Framing headers (`Content-Length`, `Transfer-Encoding`, `Connection`) are set when it is sent.
struct Request {
  std::string method = "GET";
  /// For the client, an absolute URL. From the server, the target as it came: `/path?query`.
  std::string url;
  Headers headers;
  std::string body;
};

/// A response. Framing headers are set when it is sent.
struct Response {
  int status = 200;
  Headers headers;
  std::string body;
};

/// The value of the first header of this name, in any case.
std::optional<std::string_view> find_header(const Headers& headers, std::string_view name);

/// The lower-case items of all headers of this name, read as comma-separated lists.
std::vector<std::string> header_items(const Headers& headers, std::string_view name);

/// The trimmed, lower-case, non-empty items of a list that any of `separators` divides.
std::vector<std::string> list_items(std::string_view list, std::string_view separators);

/// Compares ASCII text without regard to case.
bool equals_ignoring_case(std::string_view left, std::string_view right);

/// Whether RFC 9110 lets a request with this method be repeated.
bool is_idempotent(std::string_view method);

/// The value of an `Authorization` header for basic authentication.
std::string basic_credentials(std::string_view user, std::string_view password);

}  // namespace goalflow::orchestrator::http
