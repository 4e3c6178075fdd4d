#include "orchestrator/http/server.hpp"

#include <unordered_map>
#include <utility>
#include <vector>

#include "orchestrator/http/session.hpp"
#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::http {

class Server::State {
 public:
  State(EventLoop& loop, ServerOptions options, Handler handler, TlsContext tls, Listener listener)
      : loop_(loop),
        options_(std::move(options)),
        handler_(std::move(handler)),
        tls_(std::move(tls)),
        buffers_(options_.max_buffered_bytes),
        port_(listener.port()),
        listener_(std::move(listener)),
        grace_(loop) {
    advance();
  }

  std::uint16_t port() const { return port_; }

  std::string url() const { return (tls_ ? "https://" : "http://") + host_and_port(options_.host, port_); }

  std::size_t connections() const { return sessions_.size(); }

  void stop(std::chrono::milliseconds grace, std::function<void()> stopped) {
    listener_.reset();
    if (stopped) when_stopped_.push_back(std::move(stopped));
    for (const auto& [address, session] : sessions_) session->drain();
    grace_.after(grace, [this] {
      sessions_.clear();
      advance();
    });
    advance();
  }

 private:
  /// Accepts another client if there is room, or reports that the last has gone.
  void advance() {
    if (!listener_) {
      if (!sessions_.empty()) return;
      for (auto& stopped : std::exchange(when_stopped_, {})) loop_.post(std::move(stopped));
      return;
    }
    if (sessions_.size() >= options_.max_connections + options_.spare_connections) return;
    if (std::exchange(accepting_, true)) return;
    listener_->accept([this](Stream stream) {
      accepting_ = false;
      const bool is_spare = sessions_.size() - spares_ >= options_.max_connections;
      spares_ += is_spare ? 1 : 0;
      const auto forget = [this, is_spare](Session& ended) {
        spares_ -= is_spare ? 1 : 0;
        sessions_.erase(&ended);
        advance();
      };
      auto session =
          std::make_shared<Session>(loop_, std::move(stream), options_, handler_, buffers_, forget);
      sessions_.emplace(session.get(), session);
      session->start(tls_, is_spare);
      advance();
    });
  }

  EventLoop& loop_;
  const ServerOptions options_;
  const Handler handler_;
  const TlsContext tls_;
  const Quota buffers_;
  const std::uint16_t port_;
  std::optional<Listener> listener_;
  std::unordered_map<const Session*, std::shared_ptr<Session>> sessions_;
  std::size_t spares_ = 0;
  Timer grace_;
  std::vector<std::function<void()>> when_stopped_;
  bool accepting_ = false;
};

std::expected<Server, std::string> Server::listen(EventLoop& loop, ServerOptions options, Handler handler) {
  auto tls = options.identity ? server_context(*options.identity) : TlsContext();
  if (!tls) return std::unexpected(std::move(tls.error()));
  auto listener = Listener::bind(loop, options.host, options.port);
  if (!listener) return std::unexpected(std::move(listener.error()));
  return Server(std::make_unique<State>(loop, std::move(options), std::move(handler), std::move(*tls),
                                        std::move(*listener)));
}

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}
Server::Server(Server&&) noexcept = default;
Server& Server::operator=(Server&&) noexcept = default;
Server::~Server() = default;

std::uint16_t Server::port() const { return state_->port(); }

std::string Server::url() const { return state_->url(); }

std::size_t Server::connections() const { return state_->connections(); }

void Server::stop(std::chrono::milliseconds grace, std::function<void()> stopped) {
  state_->stop(grace, std::move(stopped));
}

}  // namespace goalflow::orchestrator::http
