// A loopback server whose every byte a test dictates.
#pragma once

#include <fmt/core.h>

#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "orchestrator/http/parser.hpp"
#include "orchestrator/http/stream.hpp"

namespace goalflow::tests {

namespace http = orchestrator::http;

/// Runs the loop until `condition` holds. Throws rather than hang.
inline void run_until(http::EventLoop& loop, const std::function<bool()>& condition) {
  const auto give_up = http::from_now(std::chrono::minutes(2));
  while (!condition()) {
    if (http::Clock::now() > give_up) throw std::runtime_error("the awaited condition never came to hold");
    loop.after(std::chrono::milliseconds(1), [&loop] { loop.stop(); });
    loop.run();
  }
}

/// Lets whatever is under way on loopback take effect.
inline void settle(http::EventLoop& loop) {
  int rounds = 0;
  run_until(loop, [&] { return ++rounds > 30; });
}

/// The bytes of a response. `headers` are whole lines.
inline std::string reply(int status, std::string_view body = "", std::string_view headers = "") {
  return fmt::format("HTTP/1.1 {} Some Words\r\n{}Content-Length: {}\r\n\r\n{}", status, headers, body.size(),
                     body);
}

/// A request as the server read it.
struct Seen : http::Parsed {
  /// Counted from 1.
  std::size_t connection = 0;

  std::string header(std::string_view name) const {
    return std::string(http::find_header(headers, name).value_or("(none)"));
  }
};

/// What the server does about a request: it writes `bytes`, and then perhaps closes or begins TLS.
struct Move {
  std::string bytes;
  bool close = false;
  http::TlsContext begin_tls;
};

/// Answers each request as a script says, and keeps them all. It never sends close_notify.
class ScriptedServer {
 public:
  using Script = std::function<Move(const Seen&)>;

  ScriptedServer(http::EventLoop& loop, Script script, http::TlsContext tls = nullptr)
      : listener_(http::Listener::bind(loop, "127.0.0.1", 0).value()),
        script_(std::move(script)),
        tls_(std::move(tls)) {
    accept();
  }

  /// A script that makes the same move every time.
  static Script always(std::string bytes, bool close = false) {
    return [move = Move{std::move(bytes), close}](const Seen&) { return move; };
  }

  std::uint16_t port() const { return listener_.port(); }

  std::string url(std::string_view target = "/", std::string_view host = "127.0.0.1") const {
    return fmt::format("{}://{}:{}{}", tls_ ? "https" : "http", host, port(), target);
  }

  std::size_t open_connections() const { return peers_.size(); }

  void close_connections() { peers_.clear(); }

  /// Writes on every open connection, asked or not.
  void write_to_all(const std::string& bytes) {
    for (Peer& peer : peers_) peer.stream.write(bytes, [](std::size_t) {});
  }

  std::vector<Seen> requests;
  std::size_t connections = 0;

 private:
  struct Peer {
    http::Stream stream;
    std::size_t number;
    std::unique_ptr<http::Parser> parser;
    std::string input;
  };
  using PeerRef = std::list<Peer>::iterator;

  void accept() {
    listener_.accept([this](http::Stream stream) {
      serve(peers_.insert(peers_.end(), Peer{std::move(stream), ++connections}), tls_);
      accept();
    });
  }

  void serve(PeerRef peer, const http::TlsContext& tls) {
    peer->parser = http::Parser::for_request({std::size_t{1} << 20, std::size_t{1} << 30});
    if (!tls) return read(peer);
    peer->stream.secure_as_server(tls, [this, peer](const auto& secured) {
      if (secured) return read(peer);
      peers_.erase(peer);
    });
  }

  void read(PeerRef peer) {
    peer->stream.read([this, peer](const auto& bytes) {
      if (bytes) peer->input += *bytes;
      if (!bytes || bytes->empty() || !peer->parser->consume(peer->input)) {
        peers_.erase(peer);
      } else if (peer->parser->message().done) {
        requests.push_back({peer->parser->message(), peer->number});
        make(peer, script_(requests.back()));
      } else {
        read(peer);
      }
    });
  }

  void make(PeerRef peer, const Move& move) {
    peer->stream.write(move.bytes, [this, peer, move](std::size_t) {
      if (!move.close) return serve(peer, move.begin_tls);
      peers_.erase(peer);
    });
  }

  http::Listener listener_;
  Script script_;
  http::TlsContext tls_;
  std::list<Peer> peers_;
};

/// An address on loopback where nothing listens any more.
inline std::string dead_url(http::EventLoop& loop) { return ScriptedServer(loop, nullptr).url(); }

}  // namespace goalflow::tests
