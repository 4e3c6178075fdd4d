// One thread's loop of sockets, timers and signals.
#pragma once

#include <chrono>
#include <functional>
#include <initializer_list>
#include <memory>

namespace boost::asio {
class io_context;
}  // namespace boost::asio

namespace goalflow::orchestrator::http {

using Clock = std::chrono::steady_clock;

/// Runs callbacks one at a time, on the thread that calls `run`. It must outlive everything made with it.
/// Only `post` and `stop` may be called from another thread.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  /// Runs callbacks until `stop`, and may then be called again. An exception from a callback passes through.
  void run();

  /// Makes the present `run` return, or else the next one.
  void stop();

  /// Runs `task` soon, after the present callback.
  void post(std::move_only_function<void()> task);

  /// Runs `task` once after `delay`. Use a `Timer` for what may have to be cancelled.
  void after(std::chrono::milliseconds delay, std::move_only_function<void()> task);

  /// Until the loop is destroyed, calls `handler` with the number of each of these signals that arrives.
  /// Replaces an earlier handler.
  void on_signals(std::initializer_list<int> signals, std::function<void(int)> handler);

  /// The Asio context underneath.
  boost::asio::io_context& context();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// A timer that is cheap to set again. Its task never runs once it is cancelled, replaced or destroyed.
class Timer {
 public:
  explicit Timer(EventLoop& loop);
  ~Timer();
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  /// Runs `task` at `deadline`, in place of any earlier task.
  void at(Clock::time_point deadline, std::move_only_function<void()> task);

  /// Runs `task` after `delay`, in place of any earlier task.
  void after(std::chrono::milliseconds delay, std::move_only_function<void()> task);

  /// Drops the task.
  void cancel();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// The time `delay` from now. A delay of centuries is cut to what the clock can hold.
Clock::time_point from_now(std::chrono::milliseconds delay);

}  // namespace goalflow::orchestrator::http
