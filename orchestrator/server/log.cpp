#include "orchestrator/server/log.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "orchestrator/server/values.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::server {
namespace {

/// Returns what could not be written.
std::string_view write_to(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = ::write(descriptor, text.data(), text.size());
    if (count >= 0) {
      text.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd wanted{descriptor, POLLOUT, 0};
      ::poll(&wanted, 1, -1);
    } else if (errno != EINTR) {
      break;
    }
  }
  return text;
}

}  // namespace

struct Log::Queue {
  void write_until_closed(int descriptor) {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [this] { return is_closed || !lines.empty(); });
      if (lines.empty()) break;
      const std::string taken = std::exchange(lines, {});
      lock.unlock();
      const auto lost = std::ranges::count(write_to(descriptor, taken), '\n');
      lock.lock();
      dropped += static_cast<std::uint64_t>(lost);
    }
    is_written = true;
    changed.notify_all();
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::string lines;
  std::uint64_t dropped = 0;
  bool is_closed = false;
  bool is_written = false;
};

const std::vector<std::string>& level_names() {
  static const std::vector<std::string> names = {"debug", "info", "warning", "error"};
  return names;
}

Log::Log(int descriptor, Level least)
    : least_(least),
      queue_(std::make_shared<Queue>()),
      writer_([queue = queue_, descriptor] { queue->write_until_closed(descriptor); }) {}

Log::~Log() {
  std::unique_lock lock(queue_->mutex);
  queue_->is_closed = true;
  queue_->changed.notify_all();
  const bool is_written = queue_->changed.wait_for(lock, log_patience, [this] { return queue_->is_written; });
  lock.unlock();
  is_written ? writer_.join() : writer_.detach();
}

void Log::write(Level level, std::string_view event, Fields fields) {
  if (!wants(level)) return;
  const auto now = std::chrono::floor<logic::Duration>(std::chrono::system_clock::now());
  fields.insert(fields.begin(), {{"time", json_time(now)},
                                 {"level", json_string(level_names()[std::to_underlying(level)])},
                                 {"event", json_string(event)}});
  const std::string line = services::to_json(logic::Term::object(std::move(fields)));
  const std::scoped_lock lock(queue_->mutex);
  if (queue_->lines.size() >= max_unwritten_log_bytes) {
    ++queue_->dropped;
    return;
  }
  queue_->lines.append(line).push_back('\n');
  queue_->changed.notify_all();
}

std::uint64_t Log::dropped() const {
  const std::scoped_lock lock(queue_->mutex);
  return queue_->dropped;
}

}  // namespace goalflow::orchestrator::server
