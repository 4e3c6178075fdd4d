// Reads one HTTP/1.x message from bytes as they come.
#pragma once

#include <cstddef>
#include <expected>
#include <memory>
#include <string>
#include <string_view>

#include "orchestrator/http/failure.hpp"
#include "orchestrator/http/message.hpp"

namespace goalflow::orchestrator::http {

/// What has been read of a request or a response.
struct Parsed {
  std::string method;
  std::string target;
  int status = 0;
  Headers headers;
  /// Without chunk framing, but still in its content encoding.
  std::string body;
  bool is_http_1_0 = false;
  bool head_done = false;
  bool done = false;
  /// Whether the connection may carry another message. Known once the head is done.
  bool keep_alive = false;
};

/// The most that a message may hold.
struct MessageLimits {
  std::size_t head_bytes;
  std::size_t body_bytes;
};

/// The failure for a body past `limit_bytes`.
Failure body_too_large(std::size_t limit_bytes);

/// A parser of one message.
class Parser {
 public:
  /// A parser of a request.
  static std::unique_ptr<Parser> for_request(MessageLimits limits);

  /// A parser of the response to a request with this method. A compressed body may be a little over the
  /// limit.
  static std::unique_ptr<Parser> for_response(std::string_view method, MessageLimits limits);

  virtual ~Parser() = default;

  /// Removes from the front of `input` what it can read, up to the message's end. More is appended for the
  /// next call.
  virtual std::expected<void, Failure> consume(std::string& input) = 0;

  /// Notes that the peer has closed, which completes only a body of no stated length.
  virtual void end_of_input() = 0;

  /// What has been read so far.
  virtual Parsed& message() = 0;
};

}  // namespace goalflow::orchestrator::http
