#include "orchestrator/store/postgres/listener.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "orchestrator/http/blocked_signals.hpp"

namespace goalflow::orchestrator::store::postgres {
namespace {

constexpr milliseconds retry_delay{250};

}  // namespace

Listener::Listener(Database& database) : database_{database}, bell_{eventfd(0, EFD_CLOEXEC)} {
  if (bell_ < 0) throw StoreError("there are too many open files");
}

Listener::~Listener() {
  is_stopping_ = true;
  eventfd_write(bell_, 1);
  if (thread_.joinable()) thread_.join();
  close(bell_);
}

void Listener::listen(std::function<void()> on_news) {
  const std::scoped_lock lock{mutex_};
  on_news_ = std::move(on_news);
  if (thread_.joinable()) return;
  const http::BlockedSignals blocked;
  thread_ = std::thread{[this] { run(); }};
}

void Listener::run() {
  while (!is_stopping_) {
    try {
      hear();
    } catch (const std::exception&) {
      // Renewals report what is wrong with the database.
      wait(-1, retry_delay);
    }
  }
}

void Listener::hear() {
  database_.require_reachable();
  const std::uint64_t outages = database_.outages();
  const Patience patience = [this](milliseconds silence) {
    return !is_stopping_ && silence < database_.short_timeout();
  };
  const std::unique_ptr<Connection> connection = database_.connect("listener", patience);
  connection->script("LISTEN goalflow", patience);
  // Anything may have happened while nobody listened.
  tell();
  while (!is_stopping_ && database_.outages() == outages) {
    const auto concerns_this_server = [this](const std::string& payload) {
      return payload.empty() || payload == std::to_string(database_.lease().fence());
    };
    if (std::ranges::any_of(connection->notifications(), concerns_this_server)) tell();
    wait(connection->socket(), database_.short_timeout());
  }
}

void Listener::wait(int socket, milliseconds timeout) const {
  std::array<pollfd, 2> awaited{{{bell_, POLLIN, 0}, {socket, POLLIN, 0}}};
  poll(awaited.data(), awaited.size(), static_cast<int>(timeout.count()));
}

void Listener::tell() {
  const std::scoped_lock lock{mutex_};
  if (on_news_) on_news_();
}

}  // namespace goalflow::orchestrator::store::postgres
