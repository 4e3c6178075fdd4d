// Sockets, with or without TLS, behind one type.
#pragma once

#include <cstdint>
#include <expected>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "orchestrator/http/address.hpp"
#include "orchestrator/http/event_loop.hpp"
#include "orchestrator/http/failure.hpp"
#include "orchestrator/http/tls.hpp"

namespace goalflow::orchestrator::http {

/// A TCP connection. One read and one write may be under way at a time. Callbacks come from the loop, may
/// destroy the stream, and do not come once it is destroyed.
class Stream {
 public:
  using Done = std::move_only_function<void(std::expected<void, Failure>)>;
  /// Gets bytes that stay valid until the next read; none when the peer has closed.
  using Read = std::move_only_function<void(std::expected<std::string_view, Failure>)>;
  /// Gets the number of bytes written, which falls short if the connection broke.
  using Written = std::move_only_function<void(std::size_t)>;

  explicit Stream(EventLoop& loop);
  Stream(Stream&&) noexcept = default;
  ~Stream();

  /// Connects to the first of `addresses` that accepts. There must be one.
  void connect(const std::vector<Address>& addresses, std::uint16_t port, Done done);

  /// Begins TLS with a server that must prove to be `host`.
  void secure_as_client(const TlsContext& context, const std::string& host, Done done);

  /// Begins TLS with a client.
  void secure_as_server(const TlsContext& context, Done done);

  /// Reads what comes next. Fails with `tls` only if the peer refuses our certificate, having read no data.
  void read(Read done);

  /// Runs `task` after the callbacks that are ready now. Writes that are begun so follow one another, which
  /// wakes their receiver once instead of each time, and keeps the kernel's code in the caches.
  void soon(std::move_only_function<void()> task);

  /// Writes all of `bytes`.
  void write(std::string bytes, Written done);

  /// Tells the peer that nothing more will be written.
  void end_writing();

  /// Whether the peer has neither closed nor sent anything unread.
  bool is_quiet() const;

 private:
  friend class Listener;
  struct State;
  std::shared_ptr<State> state_;
};

/// A listening socket. Its callback does not come once it is destroyed.
class Listener {
 public:
  /// Binds the address, or says why it cannot.
  static std::expected<Listener, std::string> bind(EventLoop& loop, const std::string& host,
                                                   std::uint16_t port);

  Listener(Listener&&) noexcept = default;
  ~Listener();

  /// The port that was bound.
  std::uint16_t port() const;

  /// Waits for one client, outlasting a shortage of descriptors.
  void accept(std::move_only_function<void(Stream)> done);

 private:
  struct State;
  explicit Listener(std::shared_ptr<State> state) : state_(std::move(state)) {}
  std::shared_ptr<State> state_;
};

}  // namespace goalflow::orchestrator::http
