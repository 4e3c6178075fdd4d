#include "orchestrator/http/stream.hpp"

#include <fmt/core.h>
#include <sys/socket.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <new>
#include <optional>
#include <vector>

#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::http {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using Executor = asio::io_context::executor_type;
using Socket = asio::basic_stream_socket<tcp, Executor>;
using Resolver = asio::ip::basic_resolver<tcp, Executor>;

constexpr std::size_t read_buffer_bytes = std::size_t{16} << 10;
/// How long one of a host's addresses may stay silent while there are others to try.
constexpr std::chrono::seconds address_patience{2};
constexpr std::chrono::milliseconds accept_pause{50};

std::unexpected<Failure> failed(Failure::Kind kind, std::string message) {
  return std::unexpected(Failure{kind, std::move(message)});
}

bool is_end(error_code error) {
  // Many servers close without close_notify. HTTP's own framing shows a message that was cut short.
  return error == asio::error::eof || error == asio::ssl::error::stream_truncated;
}

/// In TLS 1.3 the client's handshake ends before the server has judged its certificate.
bool refuses_certificate(error_code error, SSL* session) {
  if (error.category() != asio::error::get_ssl_category() || SSL_version(session) < TLS1_3_VERSION)
    return false;
  switch (ERR_GET_REASON(static_cast<unsigned>(error.value())) - SSL_AD_REASON_OFFSET) {
    case SSL_AD_BAD_CERTIFICATE:
    case SSL_AD_UNSUPPORTED_CERTIFICATE:
    case SSL_AD_CERTIFICATE_REVOKED:
    case SSL_AD_CERTIFICATE_EXPIRED:
    case SSL_AD_CERTIFICATE_UNKNOWN:
    case SSL_AD_UNKNOWN_CA:
    case SSL_AD_CERTIFICATE_REQUIRED: return true;
    default: return false;
  }
}

}  // namespace

struct Stream::State : std::enable_shared_from_this<State> {
  explicit State(EventLoop& loop) : socket(loop.context().get_executor()), patience(loop) {}

  void try_address(std::size_t index, Done done) {
    error_code ignored;
    ignored = socket.close(ignored);
    if (index + 1 < addresses.size()) {
      patience.after(address_patience, [this] {
        error_code unused;
        unused = socket.close(unused);
      });
    }
    socket.async_connect(addresses[index], [self = shared_from_this(), index,
                                            next = std::move(done)](error_code error) mutable {
      if (self->abandoned) return;
      self->patience.cancel();
      if (!error) error = self->socket.set_option(tcp::no_delay(true), error);
      if (!error) return next({});
      if (index + 1 < self->addresses.size()) return self->try_address(index + 1, std::move(next));
      next(failed(Failure::Kind::unreachable, error.message()));
    });
  }

  SSL* new_session(const TlsContext& context) {
    SSL* session = SSL_new(context.get());
    if (session == nullptr) throw std::bad_alloc();
    return tls.emplace(socket, session).native_handle();
  }

  void handshake(asio::ssl::stream_base::handshake_type side, Done done) {
    tls->async_handshake(side, [self = shared_from_this(), next = std::move(done)](error_code error) mutable {
      if (self->abandoned) return;
      if (!error) return next({});
      std::string reason = is_end(error) ? "the connection was closed" : error.message();
      if (const auto verdict = SSL_get_verify_result(self->tls->native_handle()); verdict != X509_V_OK) {
        reason = fmt::format("its certificate is not trusted: {}", X509_verify_cert_error_string(verdict));
      }
      next(failed(Failure::Kind::tls, std::move(reason)));
    });
  }

  template <typename Task>
  void soon(Task task) {
    asio::post(socket.get_executor(), [self = shared_from_this(), run = std::move(task)]() mutable {
      if (!self->abandoned) run();
    });
  }

  void write_from(std::size_t offset, Written done) {
    auto handler = [self = shared_from_this(), offset, next = std::move(done)](error_code error,
                                                                               std::size_t count) mutable {
      if (self->abandoned) return;
      const std::size_t total = offset + count;
      if (!error && total < self->outgoing.size()) return self->write_from(total, std::move(next));
      std::string().swap(self->outgoing);
      next(total);
    };
    const asio::const_buffer rest = asio::buffer(outgoing) + offset;
    tls ? tls->async_write_some(rest, std::move(handler)) : socket.async_write_some(rest, std::move(handler));
  }

  void read(Read done) {
    auto handler = [self = shared_from_this(), next = std::move(done)](error_code error,
                                                                       std::size_t count) mutable {
      if (self->abandoned) return;
      if (!error || is_end(error)) {
        // The other sockets that are ready are read first, for the same reason as writes are gathered.
        return self->soon([state = self.get(), count, then = std::move(next)]() mutable {
          then(std::string_view(state->incoming.data(), count));
        });
      }
      const bool refused = self->tls && refuses_certificate(error, self->tls->native_handle());
      next(failed(refused ? Failure::Kind::tls : Failure::Kind::broken, error.message()));
    };
    const asio::mutable_buffer buffer = asio::buffer(incoming);
    tls ? tls->async_read_some(buffer, std::move(handler))
        : socket.async_read_some(buffer, std::move(handler));
  }

  Socket socket;
  std::optional<asio::ssl::stream<Socket&>> tls;
  std::vector<tcp::endpoint> addresses;
  Timer patience;
  std::string outgoing;
  bool abandoned = false;
  /// Last, so that all that is commonly touched lies together.
  std::array<char, read_buffer_bytes> incoming;
};

Stream::Stream(EventLoop& loop) : state_(std::make_shared<State>(loop)) {}

Stream::~Stream() {
  if (!state_) return;
  state_->abandoned = true;
  error_code ignored;
  ignored = state_->socket.close(ignored);
}

void Stream::connect(const std::vector<Address>& addresses, std::uint16_t port, Done done) {
  for (const Address& address : addresses) {
    const asio::ip::address_v6 ipv6(address.bytes, address.scope);
    state_->addresses.push_back(
        address.is_ipv4() ? tcp::endpoint(asio::ip::make_address_v4(asio::ip::v4_mapped, ipv6), port)
                          : tcp::endpoint(ipv6, port));
  }
  state_->try_address(0, std::move(done));
}

void Stream::secure_as_client(const TlsContext& context, const std::string& host, Done done) {
  SSL* session = state_->new_session(context);
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), host.c_str()) != 1) {
    const std::string name = host.ends_with('.') ? host.substr(0, host.size() - 1) : host;
    SSL_set_tlsext_host_name(session, name.c_str());
    if (SSL_set1_host(session, name.c_str()) != 1) throw std::bad_alloc();
  }
  state_->handshake(asio::ssl::stream_base::client, std::move(done));
}

void Stream::secure_as_server(const TlsContext& context, Done done) {
  state_->new_session(context);
  state_->handshake(asio::ssl::stream_base::server, std::move(done));
}

void Stream::read(Read done) {
  if (state_->outgoing.empty()) return state_->read(std::move(done));
  // Asio tries to read at once, which is in vain just after a write. By the loop's next turn the answer may
  // be there.
  state_->soon([state = state_.get(), next = std::move(done)]() mutable { state->read(std::move(next)); });
}

void Stream::soon(std::move_only_function<void()> task) { state_->soon(std::move(task)); }

void Stream::write(std::string bytes, Written done) {
  state_->outgoing = std::move(bytes);
  state_->write_from(0, std::move(done));
}

void Stream::end_writing() {
  error_code ignored;
  ignored = state_->socket.shutdown(Socket::shutdown_send, ignored);
}

bool Stream::is_quiet() const {
  if (state_->tls) {
    SSL* session = state_->tls->native_handle();
    if (SSL_has_pending(session) != 0 || BIO_ctrl_pending(SSL_get_rbio(session)) != 0) return false;
  }
  char byte = 0;
  return ::recv(state_->socket.native_handle(), &byte, 1, MSG_PEEK | MSG_DONTWAIT) < 0 && errno == EAGAIN;
}

struct Listener::State : std::enable_shared_from_this<State> {
  explicit State(EventLoop& owner) : loop(owner), acceptor(owner.context().get_executor()), pause(owner) {}

  void accept(std::move_only_function<void(Stream)> done) {
    Stream stream(loop);
    Socket& socket = stream.state_->socket;
    acceptor.async_accept(socket, [self = shared_from_this(), accepted = std::move(stream),
                                   next = std::move(done)](error_code error) mutable {
      if (!self->acceptor.is_open()) return;
      if (error) {
        return self->pause.after(accept_pause, [state = self.get(), again = std::move(next)]() mutable {
          state->accept(std::move(again));
        });
      }
      error = accepted.state_->socket.set_option(tcp::no_delay(true), error);
      next(std::move(accepted));
    });
  }

  EventLoop& loop;
  asio::basic_socket_acceptor<tcp, Executor> acceptor;
  Timer pause;
};

std::expected<Listener, std::string> Listener::bind(EventLoop& loop, const std::string& host,
                                                    std::uint16_t port) {
  auto state = std::make_shared<State>(loop);
  try {
    const auto found = Resolver(loop.context().get_executor())
                           .resolve(host, std::to_string(port), Resolver::numeric_service);
    // Of a name's addresses, an IPv4 one is the likeliest to work for every client.
    tcp::endpoint address = *found.begin();
    for (const auto& entry : found) {
      if (address.address().is_v6() && entry.endpoint().address().is_v4()) address = entry.endpoint();
    }
    state->acceptor = {loop.context().get_executor(), address};
  } catch (const boost::system::system_error& error) {
    return std::unexpected(
        fmt::format("cannot listen on {}: {}", host_and_port(host, port), error.code().message()));
  }
  return Listener(std::move(state));
}

Listener::~Listener() {
  if (!state_) return;
  state_->pause.cancel();
  error_code ignored;
  ignored = state_->acceptor.close(ignored);
}

std::uint16_t Listener::port() const { return state_->acceptor.local_endpoint().port(); }

void Listener::accept(std::move_only_function<void(Stream)> done) { state_->accept(std::move(done)); }

}  // namespace goalflow::orchestrator::http
