#include "orchestrator/http/event_loop.hpp"

#include <algorithm>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <optional>
#include <utility>

namespace goalflow::orchestrator::http {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Executor = asio::io_context::executor_type;
using AsioTimer = asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Executor>;

constexpr std::chrono::milliseconds longest_delay = std::chrono::years(100);

}  // namespace

struct EventLoop::State {
  asio::io_context context{1};
  asio::executor_work_guard<Executor> keeps_running{context.get_executor()};
  std::optional<asio::basic_signal_set<Executor>> signals;
  std::function<void(int)> signal_handler;

  void await_signal() {
    signals->async_wait([this](error_code error, int number) {
      if (error) return;
      await_signal();
      signal_handler(number);
    });
  }
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}

EventLoop::~EventLoop() = default;

void EventLoop::run() {
  state_->context.run();
  state_->context.restart();
}

void EventLoop::stop() { state_->context.stop(); }

void EventLoop::post(std::move_only_function<void()> task) { asio::post(state_->context, std::move(task)); }

void EventLoop::after(std::chrono::milliseconds delay, std::move_only_function<void()> task) {
  auto timer = std::make_unique<AsioTimer>(state_->context.get_executor(), from_now(delay));
  AsioTimer& waiting = *timer;
  waiting.async_wait([owned = std::move(timer), run = std::move(task)](error_code) mutable { run(); });
}

void EventLoop::on_signals(std::initializer_list<int> signals, std::function<void(int)> handler) {
  state_->signal_handler = std::move(handler);
  if (!state_->signals) {
    state_->signals.emplace(state_->context.get_executor());
    state_->await_signal();
  }
  for (const int number : signals) state_->signals->add(number);
}

asio::io_context& EventLoop::context() { return state_->context; }

// Most deadlines are put off before they come. So a wait that ends too early is left standing and renewed
// when it ends, which spares a system call for each change.
struct Timer::State : std::enable_shared_from_this<State> {
  explicit State(EventLoop& loop) : timer(loop.context().get_executor()) {}

  void wait() {
    waiting = true;
    timer.expires_at(deadline);
    timer.async_wait([self = shared_from_this(), number = ++waits](error_code) {
      if (number != self->waits) return;
      // A stream posts what it has read. After a stall, what came in time must go before its deadline.
      asio::post(self->timer.get_executor(), [self, number] {
        if (number == self->waits) self->wake();
      });
    });
  }

  void wake() {
    waiting = false;
    if (!task) return;
    if (Clock::now() < deadline) return wait();
    std::exchange(task, nullptr)();
  }

  AsioTimer timer;
  Clock::time_point deadline;
  std::move_only_function<void()> task;
  std::size_t waits = 0;
  bool waiting = false;
};

Timer::Timer(EventLoop& loop) : state_(std::make_shared<State>(loop)) {}

// NOLINTNEXTLINE(bugprone-exception-escape): cancelling an Asio timer cannot fail.
Timer::~Timer() {
  cancel();
  state_->timer.cancel();
}

void Timer::at(Clock::time_point deadline, std::move_only_function<void()> task) {
  state_->deadline = deadline;
  state_->task = std::move(task);
  if (!state_->waiting || deadline < state_->timer.expiry()) state_->wait();
}

void Timer::after(std::chrono::milliseconds delay, std::move_only_function<void()> task) {
  at(from_now(delay), std::move(task));
}

void Timer::cancel() { state_->task = nullptr; }

Clock::time_point from_now(std::chrono::milliseconds delay) {
  return Clock::now() + std::clamp(delay, std::chrono::milliseconds::zero(), longest_delay);
}

}  // namespace goalflow::orchestrator::http
