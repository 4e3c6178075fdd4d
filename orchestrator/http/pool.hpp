// Shares connections among calls, within the client's limits.
#pragma once

#include <cstddef>
#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "orchestrator/http/client.hpp"
#include "orchestrator/http/connection.hpp"

namespace goalflow::orchestrator::http {

/// A request on its way. A redirect changes `request` and `url`.
struct Call {
  Request request;
  Url url;
  CallOptions options;
  /// Set when the call first gets its turn.
  std::optional<Clock::time_point> deadline;
  int redirects = 0;
  bool method_changed = false;
  std::move_only_function<void(Result)> done;
};

/// Carries out single exchanges, first come first served. A busy host holds up no other.
class Pool {
 public:
  /// Gets each call back, from the loop, with what came of it.
  using Done = std::function<void(Call, std::expected<Response, Failure>)>;

  /// `tls` is null if it is to be made, from the defaults, when first needed.
  Pool(EventLoop& loop, const ClientOptions& options, TlsContext tls, Done done);

  /// Queues a call, which goes through `proxy`, as must every call to its origin.
  void submit(Call call, std::optional<Url> proxy);

 private:
  struct Idle {
    std::unique_ptr<Connection> connection;
    Clock::time_point until;
  };
  struct Host;
  struct Turn {
    Call call;
    Host* host;
    std::unique_ptr<Connection> connection;
    /// On a connection that has since been replaced.
    bool may_have_arrived = false;
  };
  /// A turn is spliced from list to list, so references to it stay valid.
  using Turns = std::list<Turn>;
  struct Host {
    std::optional<Url> proxy;
    /// Its calls that are ready or in flight.
    std::size_t admitted = 0;
    Turns waiting;
    /// The longest unused first.
    std::deque<Idle> idle;
  };

  void admit(Host& host);
  static std::unique_ptr<Connection> idle_connection(Host& host, const Gate& gate);
  std::unique_ptr<Connection> new_connection(const Turn& turn);
  void start(Turns::iterator turn);
  void finish(Turns::iterator turn, std::expected<Response, Failure> result);
  void sweep();

  EventLoop& loop_;
  const ClientOptions& options_;
  TlsContext tls_;
  Done done_;
  Resolver resolver_;
  std::unordered_map<std::string, Host> hosts_;
  /// Within their hosts' limits, and waiting for the limit on calls in flight.
  Turns ready_;
  Turns in_flight_;
  Timer sweeper_;
};

}  // namespace goalflow::orchestrator::http
