// A client's connection to one origin.
#pragma once

#include <expected>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "orchestrator/http/gate.hpp"
#include "orchestrator/http/parser.hpp"
#include "orchestrator/http/resolver.hpp"
#include "orchestrator/http/stream.hpp"
#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::http {

/// Opens itself when first used, and carries one exchange at a time.
class Connection {
 public:
  using Done = std::move_only_function<void(std::expected<Response, Failure>)>;

  /// `tls` is needed if `origin` is secure.
  Connection(EventLoop& loop, Resolver& resolver, Url origin, std::optional<Url> proxy, TlsContext tls,
             MessageLimits limits);

  /// Sends `request` to `url` and reads the final response. `done` may destroy the connection. If it has to
  /// connect, it does so only to an address that `gate`, which may be empty, allows.
  void exchange(const Request& request, const Url& url, const Gate& gate, Permit permit,
                Clock::time_point deadline, Done done);

  /// Whether `gate` allows each address that this may be connected to.
  bool passes(const Gate& gate) const;

  /// Whether the last exchange ended in a way that lets another follow.
  bool is_reusable() const { return reusable_; }

  /// Whether the last exchange failed as one does when the server has closed an idle connection.
  bool was_stale() const { return stale_; }

 private:
  void resolve(const Gate& gate);
  void connect(const std::vector<Address>& found, const Gate& gate);
  std::optional<std::string> refusal(const Gate& gate, const Address& address) const;
  void open_tunnel();
  void secure();
  void send();
  void write(std::string bytes);
  void read();
  void on_bytes(std::string_view bytes);
  void on_end(const std::optional<Failure>& error);
  void on_response();
  void fail(Failure::Kind kind, std::string message);
  void fail_to_read(const Failure& failure);
  std::string peer() const;

  Resolver& resolver_;
  const Url origin_;
  const std::optional<Url> proxy_;
  const TlsContext tls_;
  const MessageLimits limits_;
  std::shared_ptr<Resolver::Done> on_resolved_;
  std::vector<Address> addresses_;
  Stream stream_;
  Timer deadline_;
  std::size_t exchanges_ = 0;
  /// Whether a request has gone out on it: it is connected, through any tunnel and handshake.
  bool open_ = false;
  bool reusable_ = false;
  bool stale_ = false;

  std::string method_;
  std::string request_bytes_;
  Permit permit_;
  Done done_;
  std::unique_ptr<Parser> parser_;
  std::string input_;
  int interim_responses_ = 0;
  bool sent_ = false;
  bool wholly_written_ = false;
  bool heard_ = false;
};

}  // namespace goalflow::orchestrator::http
