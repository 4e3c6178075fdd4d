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
  /// Further clients wait to be accepted.
  std::size_t max_connections = 4096;
  /// From a request's first byte to its last, or it gets 408. Also the time to take a whole response.
  std::chrono::milliseconds transfer_timeout = std::chrono::seconds(30);
  /// A connection with no request under way is closed after this.
  std::chrono::milliseconds idle_timeout = std::chrono::seconds(75);
};

/// Sends the response to one request, at once or later, on the loop's thread. Only the first call counts, and
/// one after the client or the server has gone does nothing. If it is never called, the client waits in vain.
using Respond = std::function<void(Response)>;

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

  /// Accepts no more, gives the requests under way `grace` to be answered, closes all, and posts `stopped`.
  void stop(std::chrono::milliseconds grace, std::function<void()> stopped);

 private:
  class State;
  explicit Server(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace goalflow::orchestrator::http
