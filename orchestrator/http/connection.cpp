#include "orchestrator/http/connection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "orchestrator/http/encoding.hpp"
#include "orchestrator/http/writer.hpp"

namespace goalflow::orchestrator::http {
namespace {

using Kind = Failure::Kind;

constexpr int max_interim_responses = 16;

/// Some servers close after every reply without saying so. A POST written before that shows would have an
/// unknown outcome, so it waits this long on a connection that has not yet outlived a reply.
constexpr std::chrono::milliseconds first_reuse_pause{20};

}  // namespace

Connection::Connection(EventLoop& loop, Resolver& resolver, Url origin, std::optional<Url> proxy,
                       TlsContext tls, MessageLimits limits)
    : resolver_(resolver),
      origin_(std::move(origin)),
      proxy_(std::move(proxy)),
      tls_(std::move(tls)),
      limits_(limits),
      stream_(loop),
      deadline_(loop) {}

void Connection::exchange(const Request& request, const Url& url, const Gate& gate, Permit permit,
                          Clock::time_point deadline, Done done) {
  ++exchanges_;
  method_ = request.method;
  request_bytes_ = write_request(request, url, proxy_);
  permit_ = std::move(permit);
  done_ = std::move(done);
  reusable_ = sent_ = false;
  const auto begin = [this, deadline, gate] {
    deadline_.at(deadline, [this] {
      fail(Kind::timeout, fmt::format("timed out {} {}", open_ ? "waiting for" : "connecting to", peer()));
    });
    open_ ? send() : resolve(gate);
  };
  const bool is_first_reuse = exchanges_ == 2;
  const bool pauses = is_first_reuse && !is_idempotent(method_) &&
                      from_now(2 * first_reuse_pause) <= deadline && stream_.is_quiet();
  pauses ? deadline_.after(first_reuse_pause, begin) : begin();
}

bool Connection::passes(const Gate& gate) const {
  return std::ranges::none_of(addresses_,
                              [&](const Address& each) { return refusal(gate, each).has_value(); });
}

std::optional<std::string> Connection::refusal(const Gate& gate, const Address& address) const {
  return gate && !proxy_ ? gate({origin_.host, origin_.port, address}) : std::nullopt;
}

// The client has asked the gate about an address that the URL gives, so this cannot fail at once.
void Connection::resolve(const Gate& gate) {
  const std::string& host = proxy_ ? proxy_->host : origin_.host;
  if (const auto address = Address::of_host(host)) return connect({*address}, {});
  on_resolved_ = std::make_shared<Resolver::Done>(
      [this, gate](const std::vector<Address>& found) { connect(found, gate); });
  resolver_.resolve(host, on_resolved_);
}

void Connection::connect(const std::vector<Address>& found, const Gate& gate) {
  on_resolved_.reset();
  const auto fail_to_connect = [this](std::string_view cause) {
    fail(proxy_ ? Kind::proxy : Kind::unreachable, fmt::format("cannot connect to {}: {}", peer(), cause));
  };
  if (found.empty()) return fail_to_connect("the host was not found");
  for (const Address& address : found) {
    if (!refusal(gate, address)) addresses_.push_back(address);
  }
  if (addresses_.empty()) return fail(Kind::refused, *refusal(gate, found.front()));
  const std::uint16_t port = proxy_ ? proxy_->port : origin_.port;
  stream_.connect(addresses_, port, [this, fail_to_connect](std::expected<void, Failure> connected) {
    if (!connected) return fail_to_connect(connected.error().message);
    if (!origin_.secure) return send();
    proxy_ ? open_tunnel() : secure();
  });
}

void Connection::open_tunnel() {
  parser_ = Parser::for_response("CONNECT", limits_);
  write(write_connect(origin_, *proxy_));
}

void Connection::secure() {
  stream_.secure_as_client(tls_, origin_.host, [this](std::expected<void, Failure> secured) {
    if (secured) return send();
    fail(Kind::tls, fmt::format("TLS with {} failed: {}", peer(), secured.error().message));
  });
}

void Connection::send() {
  stream_.soon([this] {
    if (open_ && !stream_.is_quiet()) {
      stale_ = true;
      return fail(Kind::broken, fmt::format("the connection to {} was closed", peer()));
    }
    if (permit_ && !permit_())
      return fail(Kind::withheld, fmt::format("nothing more may be sent to {}", peer()));
    open_ = sent_ = true;
    parser_ = Parser::for_response(method_, limits_);
    write(std::move(request_bytes_));
  });
}

// Reading begins at once, since a server may answer before it has read everything. The read also reports a
// connection that breaks.
void Connection::write(std::string bytes) {
  wholly_written_ = heard_ = false;
  interim_responses_ = 0;
  const std::size_t size = bytes.size();
  stream_.write(std::move(bytes), [this, size](std::size_t count) {
    wholly_written_ = count == size;
    if (count == 0) sent_ = false;
  });
  read();
}

void Connection::read() {
  stream_.read([this](std::expected<std::string_view, Failure> bytes) {
    if (!bytes) return on_end(bytes.error());
    bytes->empty() ? on_end(std::nullopt) : on_bytes(*bytes);
  });
}

void Connection::on_bytes(std::string_view bytes) {
  heard_ = true;
  input_ += bytes;
  for (;;) {
    if (auto consumed = parser_->consume(input_); !consumed) return fail_to_read(consumed.error());
    const Parsed& message = parser_->message();
    if (!message.done) return read();
    if (message.status >= 200) return on_response();
    if (message.status == 101) return fail_to_read({Kind::malformed, "it switches to another protocol"});
    if (++interim_responses_ > max_interim_responses) {
      return fail_to_read({Kind::malformed, "too many interim responses come before it"});
    }
    parser_ = Parser::for_response(open_ ? method_ : "CONNECT", limits_);
  }
}

void Connection::on_end(const std::optional<Failure>& error) {
  if (!error) parser_->end_of_input();
  if (parser_->message().done) return on_response();
  if (error && error->kind == Kind::tls && !heard_ && exchanges_ == 1) {
    sent_ = false;
    return fail(Kind::tls,
                fmt::format("{} wants a client certificate that it trusts: {}", peer(), error->message));
  }
  stale_ = exchanges_ > 1 && !heard_;
  fail(open_ ? Kind::broken : Kind::proxy,
       fmt::format("the connection to {} {} {}", peer(), error ? "broke" : "was closed",
                   heard_ ? "in the middle of the reply" : "before any reply"));
}

void Connection::on_response() {
  Parsed& message = parser_->message();
  if (!open_) {
    if (message.status / 100 == 2 && input_.empty()) return secure();
    return fail(Kind::proxy, fmt::format("no tunnel to {}: the proxy answered {} {}", peer(), message.status,
                                         reason_phrase(message.status)));
  }
  Response response{message.status, std::move(message.headers), std::move(message.body)};
  if (auto decoded = decode_body(response, limits_.body_bytes); !decoded)
    return fail_to_read(decoded.error());
  reusable_ = message.keep_alive && wholly_written_ && input_.empty();
  deadline_.cancel();
  std::exchange(done_, nullptr)(std::move(response));
}

void Connection::fail(Kind kind, std::string message) {
  deadline_.cancel();
  std::exchange(done_, nullptr)(std::unexpected(Failure{kind, std::move(message), sent_}));
}

void Connection::fail_to_read(const Failure& failure) {
  fail(open_ ? failure.kind : Kind::proxy,
       fmt::format("cannot read the reply of {}: {}", peer(), failure.message));
}

std::string Connection::peer() const {
  if (!proxy_) return origin_.authority();
  return fmt::format("{} through the proxy {}", origin_.authority(), proxy_->authority());
}

}  // namespace goalflow::orchestrator::http
