#include "orchestrator/http/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <exception>
#include <utility>

#include "orchestrator/http/problem.hpp"
#include "orchestrator/http/writer.hpp"

namespace goalflow::orchestrator::http {
namespace {

using namespace std::chrono_literals;

/// How long a half-closed connection is kept. Closing it with bytes unread could wipe out the last response,
/// and a client that has stopped sending may be waiting for one.
constexpr std::chrono::milliseconds linger = 2s;

Response refusal(const Failure& failure) {
  int status = 400;
  if (failure.kind == Failure::Kind::head_too_large) status = 431;
  if (failure.kind == Failure::Kind::body_too_large) status = 413;
  return problem(status, "the request was refused: " + failure.message);
}

Response out_of_buffers() { return problem(503, "the server is moving too many large messages at once"); }

bool is_sendable(int status, const Headers& headers) {
  return status >= 200 && status <= 999 && !header_fault(headers);
}

Response unsendable() { return problem(500, "the response is not valid HTTP"); }

}  // namespace

Session::Session(EventLoop& loop, Stream stream, const ServerOptions& options, const Handler& handler,
                 const Quota& buffers, std::function<void(Session&)> ended)
    : options_(options),
      handler_(handler),
      buffers_(buffers),
      ended_(std::move(ended)),
      stream_(std::move(stream)),
      timer_(loop),
      received_(buffers),
      unsent_(buffers) {}

void Session::start(const TlsContext& tls, bool is_spare) {
  is_spare_ = is_spare;
  if (!tls) return await_request();
  end_after(patience(options_.transfer_timeout));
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
  body_limit_bytes_ = options_.max_body_bytes;
  announced_bytes_ = 0;
  parser_ = Parser::for_request({options_.max_head_bytes, options_.max_body_bytes});
  end_after(keep_alive_ ? patience(options_.idle_timeout) : 0ms);
  input_.empty() ? read() : parse();
}

void Session::read() {
  if (input_ended_) return on_end_of_input();
  if (std::exchange(reading_, true)) return;
  stream_.read([this](std::expected<std::string_view, Failure> bytes) {
    reading_ = false;
    if (!bytes) return end();
    input_ended_ = bytes->empty();
    if (input_ended_ || phase_ == Phase::closing || phase_ == Phase::streaming) return read();
    input_ += *bytes;
    if (phase_ != Phase::idle && phase_ != Phase::receiving) return;
    received_.resize(received_.size() + bytes->size());
    parse();
  });
}

void Session::on_end_of_input() {
  if (phase_ == Phase::responding) return;
  end_after(phase_ == Phase::handling || phase_ == Phase::streaming ? linger : 0ms);
}

void Session::parse() {
  if (std::exchange(phase_, Phase::receiving) == Phase::idle) {
    timer_.after(patience(options_.transfer_timeout),
                 [this] { refuse(problem(408, "the request took too long to arrive")); });
  }
  const Parsed& message = parser_->message();
  const bool had_head = message.head_done;
  const auto consumed = parser_->consume(input_);
  if (!consumed && consumed.error().kind != Failure::Kind::body_too_large) {
    return refuse(refusal(consumed.error()));
  }
  const bool has_new_head = !had_head && message.head_done;
  if (has_new_head) {
    if (const auto response = judge_head()) return message.done ? respond(*response) : refuse(*response);
  }
  if (const auto response = judge_size()) return refuse(*response);
  if (message.done) return dispatch();
  if (has_new_head && takes_chunks_ &&
      equals_ignoring_case(find_header(message.headers, "Expect").value_or(""), "100-continue")) {
    send("HTTP/1.1 100 Continue\r\n\r\n");
  }
  read();
}

std::optional<Response> Session::judge_head() {
  Parsed& message = parser_->message();
  method_ = message.method;
  takes_chunks_ = !message.is_http_1_0;
  const auto hosts = std::ranges::count_if(
      message.headers, [](const Header& header) { return equals_ignoring_case(header.name, "Host"); });
  const bool has_host = hosts == 1 || (hosts == 0 && message.is_http_1_0);
  keep_alive_ = keep_alive_ && message.keep_alive && !message.is_http_1_0 && has_host && !is_spare_;
  if (!has_host) return problem(400, "the request must have one Host header");
  if (is_spare_) {
    return problem(503, fmt::format("the server has its limit of {} connections", options_.max_connections));
  }
  const std::string_view length = find_header(message.headers, "Content-Length").value_or("0");
  std::from_chars(length.begin(), length.end(), announced_bytes_);
  if (!options_.admit) return std::nullopt;

  Request head{method_, message.target, std::move(message.headers)};
  auto limit = options_.admit(head);
  message.headers = std::move(head.headers);
  if (!limit) return std::move(limit.error());
  body_limit_bytes_ = std::min(body_limit_bytes_, *limit);
  return std::nullopt;
}

std::optional<Response> Session::judge_size() const {
  if (std::max(announced_bytes_, parser_->message().body.size()) > body_limit_bytes_) {
    return refusal(body_too_large(body_limit_bytes_));
  }
  if (received_.size() > small_message_bytes && !buffers_.has_room(0)) return out_of_buffers();
  return std::nullopt;
}

void Session::dispatch() {
  Parsed& message = parser_->message();
  Request request{std::move(message.method), std::move(message.target), std::move(message.headers),
                  std::move(message.body)};
  phase_ = Phase::handling;
  received_.resize(0);
  timer_.cancel();
  try {
    handler_(std::move(request), Respond(weak_from_this(), ++requests_));
  } catch (const std::exception&) {
    if (phase_ == Phase::handling) respond(problem(500, "the request could not be handled"));
  }
  // Reading on shows when the client gives up.
  if (phase_ == Phase::handling && input_.empty()) read();
}

void Session::refuse(const Response& response) {
  keep_alive_ = false;
  respond(response);
}

void Session::respond(const Response& response) {
  phase_ = Phase::responding;
  parser_.reset();
  received_.resize(0);
  end_after(options_.transfer_timeout);
  if (!is_sendable(response.status, response.headers)) {
    return send(write_response(unsendable(), method_, keep_alive_));
  }
  // Only a GET has had no effect, as a 503 promises. One response may pass the limit, so that any can be had.
  if (method_ == "GET" && response.body.size() > small_message_bytes && !buffers_.has_room(0)) {
    return send(write_response(out_of_buffers(), method_, keep_alive_));
  }
  send(write_response(response, method_, keep_alive_));
}

void Session::send(std::string bytes) {
  unsent_.resize(unsent_.size() + bytes.size());
  output_ = output_.empty() ? std::move(bytes) : output_ + bytes;
  flush();
}

void Session::flush() {
  if (std::exchange(writing_, true)) return;
  stream_.soon([this] {
    const std::size_t size = output_.size();
    stream_.write(std::exchange(output_, {}), [this, size](std::size_t count) {
      writing_ = false;
      unsent_.resize(output_.size());
      if (count < size) return end();
      output_.empty() ? on_written() : flush();
    });
  });
}

void Session::on_written() {
  if (phase_ == Phase::streaming) {
    timer_.cancel();
    read();
    if (when_taken_) std::exchange(when_taken_, nullptr)();
    return;
  }
  if (phase_ != Phase::responding) return;
  if (keep_alive_) return await_request();
  phase_ = Phase::closing;
  stream_.end_writing();
  end_after(linger);
  read();
}

std::chrono::milliseconds Session::patience(std::chrono::milliseconds usual) const {
  return is_spare_ ? std::min(usual, linger) : usual;
}

void Session::end_after(std::chrono::milliseconds delay) {
  timer_.after(delay, [this] { end(); });
}

void Session::end() {
  const std::shared_ptr<Session> until_return = shared_from_this();
  ended_(*this);
}

std::shared_ptr<Session> Respond::session() const {
  std::shared_ptr<Session> found = session_.lock();
  const bool waits =
      found && found->requests_ == request_ &&
      (found->phase_ == Session::Phase::handling || found->phase_ == Session::Phase::streaming);
  return waits ? found : nullptr;
}

void Respond::operator()(const Response& response) const {
  const auto self = session();
  if (self && self->phase_ == Session::Phase::handling) self->respond(response);
}

void Respond::begin(int status, const Headers& headers) const {
  const auto self = session();
  if (!self || self->phase_ != Session::Phase::handling) return;
  if (!is_sendable(status, headers)) return self->respond(unsendable());
  self->phase_ = self->method_ == "HEAD" ? Session::Phase::responding : Session::Phase::streaming;
  self->keep_alive_ = false;
  self->end_after(self->options_.transfer_timeout);
  self->send(write_stream_head(status, headers, self->takes_chunks_));
}

void Respond::write(std::string_view part, std::move_only_function<void()> taken) const {
  const auto self = session();
  if (!self || self->phase_ != Session::Phase::streaming) return;
  self->when_taken_ = std::move(taken);
  self->end_after(self->options_.transfer_timeout);
  self->send(self->takes_chunks_ ? fmt::format("{:x}\r\n{}\r\n", part.size(), part) : std::string(part));
}

void Respond::finish() const {
  const auto self = session();
  if (!self || self->phase_ != Session::Phase::streaming) return;
  self->phase_ = Session::Phase::responding;
  self->end_after(self->options_.transfer_timeout);
  self->send(self->takes_chunks_ ? "0\r\n\r\n" : "");
}

}  // namespace goalflow::orchestrator::http
