// An asynchronous HTTP/1.1 server.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <expected>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "orchestrator/http/event_loop.hpp"
#include "orchestrator/http/message.hpp"
#include "orchestrator/http/tls.hpp"

namespace goalflow::orchestrator::http {

class Session;

/// A message up to this size is never refused for want of buffer space.
inline constexpr std::size_t small_message_bytes = std::size_t{16} << 10;

/// Where a server listens, and its limits.
struct ServerOptions {
  /// An IP address, without brackets, or a name.
  std::string host = "127.0.0.1";
  /// 0 takes any free port.
  std::uint16_t port = 0;
  /// Serves HTTPS when set.
  std::optional<Identity> identity;

  /// The request line and headers; more gets 431.
  std::size_t max_head_bytes = std::size_t{64} << 10;
  /// More gets 413.
  std::size_t max_body_bytes = std::size_t{16} << 20;
  /// Of all requests being received and responses being sent. Past it, a request or the response to a GET
  /// gets 503 unless it is small.
  std::size_t max_buffered_bytes = std::size_t{64} << 20;
  std::size_t max_connections = 4096;
  /// So many clients past `max_connections` are accepted to be told 503. Further ones wait to be accepted.
  std::size_t spare_connections = 0;
  /// From a request's first byte to its last, or it gets 408. Also the time to take a whole response,
  /// or one part of a streamed one.
  std::chrono::milliseconds transfer_timeout = std::chrono::seconds(30);
  /// A connection with no request under way is closed after this.
  std::chrono::milliseconds idle_timeout = std::chrono::seconds(75);

  /// Sees each request before its body. Returns a lower limit for the body, or the response that refuses it.
  std::function<std::expected<std::size_t, Response>(const Request& head)> admit;
};

/// Answers one request, at once or later, on the loop's thread. Only the first response counts, and nothing
/// happens once the client or the server has gone. Without a response, the client waits in vain.
class Respond {
 public:
  Respond(std::weak_ptr<Session> session, std::uint64_t request)
      : session_(std::move(session)), request_(request) {}

  /// Sends a whole response.
  void operator()(const Response& response) const;

  /// Whether the client is still there, and waits for the response or for more of it.
  bool is_awaited() const { return session() != nullptr; }

  /// Begins a response whose body `write` sends and `finish` ends. It is the last on its connection.
  void begin(int status, const Headers& headers) const;

  /// Calls `taken` when the client has taken `part`, which is not empty. The next part must wait for that.
  /// If the client goes, `taken` is destroyed instead.
  void write(std::string_view part, std::move_only_function<void()> taken) const;

  void finish() const;

 private:
  std::shared_ptr<Session> session() const;

  std::weak_ptr<Session> session_;
  std::uint64_t request_;
};

/// Handles a whole request. An exception becomes a 500.
using Handler = std::function<void(Request, Respond)>;

/// Serves while its loop runs. Destroying it, which a handler must not do, closes every connection at once.
class Server {
 public:
  /// Binds the address, or says why it cannot.
  static std::expected<Server, std::string> listen(EventLoop& loop, ServerOptions options, Handler handler);

  Server(Server&&) noexcept;
  Server& operator=(Server&&) noexcept;
  ~Server();

  /// The port that was bound.
  std::uint16_t port() const;

  /// The origin, such as `http://127.0.0.1:8470`.
  std::string url() const;

  /// How many clients are connected.
  std::size_t connections() const;

  /// Accepts no more, gives the requests under way `grace` to be answered, closes all, and posts `stopped`.
  void stop(std::chrono::milliseconds grace, std::function<void()> stopped);

 private:
  class State;
  explicit Server(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace goalflow::orchestrator::http
