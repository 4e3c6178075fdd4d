// A server's side of one connection.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "orchestrator/http/parser.hpp"
#include "orchestrator/http/quota.hpp"
#include "orchestrator/http/server.hpp"
#include "orchestrator/http/stream.hpp"

namespace goalflow::orchestrator::http {

/// Reads requests in turn, hands each to the handler, and writes its response.
class Session : public std::enable_shared_from_this<Session> {
 public:
  /// `ended` is called from the loop when the connection is finished with, and must destroy the session.
  Session(EventLoop& loop, Stream stream, const ServerOptions& options, const Handler& handler,
          const Quota& buffers, std::function<void(Session&)> ended);

  /// Begins, with a handshake if `tls` is set. A spare session only tells its client 503.
  void start(const TlsContext& tls, bool is_spare);

  /// Ends the connection soon if it is idle, and otherwise after the present response.
  void drain();

 private:
  friend class Respond;
  enum class Phase : std::uint8_t { idle, receiving, handling, streaming, responding, closing };

  void await_request();
  void read();
  void on_end_of_input();
  void parse();
  std::optional<Response> judge_head();
  std::optional<Response> judge_size() const;
  void dispatch();
  void refuse(const Response& response);
  void respond(const Response& response);
  void send(std::string bytes);
  void flush();
  void on_written();
  std::chrono::milliseconds patience(std::chrono::milliseconds usual) const;
  void end_after(std::chrono::milliseconds delay);
  void end();

  const ServerOptions& options_;
  const Handler& handler_;
  const Quota& buffers_;
  const std::function<void(Session&)> ended_;
  Stream stream_;
  Timer timer_;
  Phase phase_ = Phase::idle;
  std::unique_ptr<Parser> parser_;
  std::string input_;
  std::string output_;
  std::string method_;
  Quota::Share received_;
  Quota::Share unsent_;
  std::move_only_function<void()> when_taken_;
  std::size_t body_limit_bytes_ = 0;
  std::size_t announced_bytes_ = 0;
  std::uint64_t requests_ = 0;
  bool is_spare_ = false;
  bool takes_chunks_ = false;
  bool keep_alive_ = true;
  bool reading_ = false;
  bool writing_ = false;
  bool input_ended_ = false;
};

}  // namespace goalflow::orchestrator::http
