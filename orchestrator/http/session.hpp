// A server's side of one connection.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "orchestrator/http/parser.hpp"
#include "orchestrator/http/server.hpp"
#include "orchestrator/http/stream.hpp"

namespace goalflow::orchestrator::http {

/// Reads requests in turn, hands each to the handler, and writes its response.
class Session : public std::enable_shared_from_this<Session> {
 public:
  /// `ended` is called from the loop when the connection is finished with, and must destroy the session.
  Session(EventLoop& loop, Stream stream, const ServerOptions& options, const Handler& handler,
          std::function<void(Session&)> ended);

  /// Begins, with a handshake if `tls` is set.
  void start(const TlsContext& tls);

  /// Ends the connection soon if it is idle, and otherwise after the present response.
  void drain();

 private:
  enum class Phase : std::uint8_t { idle, receiving, handling, responding, closing };

  void await_request();
  void read();
  void on_end_of_input();
  void parse();
  void dispatch();
  void refuse(int status, std::string_view detail);
  void respond(const Response& response);
  void flush();
  void on_responded();
  void end_after(std::chrono::milliseconds delay);
  void end();

  const ServerOptions& options_;
  const Handler& handler_;
  const std::function<void(Session&)> ended_;
  Stream stream_;
  Timer timer_;
  Phase phase_ = Phase::idle;
  std::unique_ptr<Parser> parser_;
  std::string input_;
  std::string output_;
  std::string method_;
  std::uint64_t requests_ = 0;
  bool keep_alive_ = true;
  bool reading_ = false;
  bool writing_ = false;
  bool input_ended_ = false;
};

}  // namespace goalflow::orchestrator::http
