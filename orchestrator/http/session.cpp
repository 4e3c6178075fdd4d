#include "orchestrator/http/session.hpp"

#include <fmt/core.h>

#include <exception>
#include <utility>

#include "orchestrator/http/writer.hpp"

namespace goalflow::orchestrator::http {
namespace {

using namespace std::chrono_literals;

/// How long a half-closed connection is kept. Closing it with bytes unread could wipe out the last response,
/// and a client that has stopped sending may be waiting for one.
constexpr auto linger = 2s;

int status_for(const Failure& failure) {
  if (failure.kind == Failure::Kind::head_too_large) return 431;
  return failure.kind == Failure::Kind::body_too_large ? 413 : 400;
}

/// RFC 9457 problem details. `detail` is our own text, and needs no escaping.
Response problem(int status, std::string_view detail) {
  return {
      status,
      {{"Content-Type", "application/problem+json"}},
      fmt::format(R"({{"title":"{}","status":{},"detail":"{}"}})", reason_phrase(status), status, detail)};
}

}  // namespace

Session::Session(EventLoop& loop, Stream stream, const ServerOptions& options, const Handler& handler,
                 std::function<void(Session&)> ended)
    : options_(options),
      handler_(handler),
      ended_(std::move(ended)),
      stream_(std::move(stream)),
      timer_(loop) {}

void Session::start(const TlsContext& tls) {
  if (!tls) return await_request();
  end_after(options_.transfer_timeout);
  stream_.secure_as_server(
      tls, [this](const std::expected<void, Failure>& secured) { secured ? await_request() : end(); });
}

void Session::drain() {
  keep_alive_ = false;
  if (phase_ == Phase::idle) end_after(0ms);
}

void Session::await_request() {
  phase_ = Phase::idle;
  method_.clear();
  parser_ = Parser::for_request({options_.max_head_bytes, options_.max_body_bytes});
  end_after(keep_alive_ ? options_.idle_timeout : 0ms);
  input_.empty() ? read() : parse();
}

void Session::read() {
  if (input_ended_) return on_end_of_input();
  if (std::exchange(reading_, true)) return;
  stream_.read([this](std::expected<std::string_view, Failure> bytes) {
    reading_ = false;
    if (!bytes) return end();
    input_ended_ = bytes->empty();
    if (input_ended_ || phase_ == Phase::closing) return read();
    input_ += *bytes;
    if (phase_ == Phase::idle || phase_ == Phase::receiving) parse();
  });
}

void Session::on_end_of_input() {
  if (phase_ != Phase::responding) end_after(phase_ == Phase::handling ? linger : 0ms);
}

void Session::parse() {
  if (std::exchange(phase_, Phase::receiving) == Phase::idle) {
    timer_.after(options_.transfer_timeout, [this] { refuse(408, "The request took too long to arrive."); });
  }
  const Parsed& message = parser_->message();
  const bool had_head = message.head_done;
  if (auto consumed = parser_->consume(input_); !consumed) {
    return refuse(status_for(consumed.error()),
                  fmt::format("The request was refused: {}.", consumed.error().message));
  }
  if (message.done) return dispatch();
  if (!had_head && message.head_done && !message.is_http_1_0 &&
      equals_ignoring_case(find_header(message.headers, "Expect").value_or(""), "100-continue")) {
    output_ += "HTTP/1.1 100 Continue\r\n\r\n";
    flush();
  }
  read();
}

void Session::dispatch() {
  Parsed& message = parser_->message();
  method_ = message.method;
  if (!message.is_http_1_0 && !find_header(message.headers, "Host")) {
    return refuse(400, "The request has no Host header.");
  }
  keep_alive_ = keep_alive_ && message.keep_alive && !message.is_http_1_0;
  phase_ = Phase::handling;
  timer_.cancel();
  Respond respond_once = [weak = weak_from_this(), number = ++requests_](const Response& response) {
    const std::shared_ptr<Session> self = weak.lock();
    if (self && self->requests_ == number && self->phase_ == Phase::handling) self->respond(response);
  };
  try {
    handler_({std::move(message.method), std::move(message.target), std::move(message.headers),
              std::move(message.body)},
             std::move(respond_once));
  } catch (const std::exception&) {
    if (phase_ == Phase::handling) respond(problem(500, "The request could not be handled."));
  }
  // Reading on shows when the client gives up.
  if (phase_ == Phase::handling && input_.empty()) read();
}

void Session::refuse(int status, std::string_view detail) {
  keep_alive_ = false;
  respond(problem(status, detail));
}

void Session::respond(const Response& response) {
  const bool sendable = response.status >= 200 && response.status <= 999 && !header_fault(response.headers);
  phase_ = Phase::responding;
  end_after(options_.transfer_timeout);
  std::string bytes =
      sendable ? write_response(response, method_, keep_alive_)
               : write_response(problem(500, "The response is not valid HTTP."), method_, keep_alive_);
  output_ = output_.empty() ? std::move(bytes) : output_ + bytes;
  flush();
}

void Session::flush() {
  if (std::exchange(writing_, true)) return;
  const std::size_t size = output_.size();
  stream_.write(std::exchange(output_, {}), [this, size](std::size_t count) {
    writing_ = false;
    if (count < size) return end();
    if (!output_.empty()) return flush();
    if (phase_ == Phase::responding) on_responded();
  });
}

void Session::on_responded() {
  if (keep_alive_) return await_request();
  phase_ = Phase::closing;
  stream_.end_writing();
  end_after(linger);
  read();
}

void Session::end_after(std::chrono::milliseconds delay) {
  timer_.after(delay, [this] { end(); });
}

void Session::end() {
  const std::shared_ptr<Session> until_return = shared_from_this();
  ended_(*this);
}

}  // namespace goalflow::orchestrator::http
