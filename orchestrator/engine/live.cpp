#include "orchestrator/engine/live.hpp"

#include <csignal>
#include <map>
#include <utility>

#include "orchestrator/engine/sender.hpp"

namespace goalflow::orchestrator::engine {
namespace {

using workflows::WaitId;

/// The time of day, advanced by the steady clock so that it never goes back.
class RunClock {
 public:
  logic::Time now() const {
    return start_ + std::chrono::floor<logic::Duration>(http::Clock::now() - steady_start_);
  }

 private:
  logic::Time start_ = std::chrono::floor<logic::Duration>(std::chrono::system_clock::now());
  http::Clock::time_point steady_start_ = http::Clock::now();
};

class LiveRun {
 public:
  LiveRun(workflows::Executor& executor, const services::Catalog& catalog, const LiveOptions& options)
      : executor_(executor),
        catalog_(catalog),
        options_(options),
        sender_(loop_, make_client(loop_, options.client, options.sources.environment), options.sources,
                [this] { return clock_.now(); }) {
    if (!options.stop_on_signals) return;
    loop_.on_signals({SIGINT, SIGTERM}, [this](int signal) { interrupt(signal); });
  }

  LiveEnd run(const workflows::Start& start) {
    deliver(start);
    loop_.run();
    end_->signal = signal_;
    for (auto& [id, label] : in_flight_) end_->unanswered.push_back(std::move(label));
    return std::move(*end_);
  }

 private:
  void deliver(const workflows::Event& event) {
    if (end_) return;
    for (workflows::Command& command : executor_.handle(event, clock_.now())) {
      std::visit([this](auto& each) { carry_out(each); }, command);
    }
    if (workflows::has_ended(executor_.status())) return finish({LiveEnd::Kind::ended});
    if (!in_flight_.empty() || !timers_.empty()) return;
    const bool can_undo =
        executor_.status() == workflows::Status::waiting && !is_cancelled_ && options_.has_open_transaction();
    can_undo ? cancel() : finish({LiveEnd::Kind::stalled});
  }

  void interrupt(int signal) {
    const bool is_first = std::exchange(signal_, signal) == 0;
    is_first&& options_.has_open_transaction() ? cancel() : finish({LiveEnd::Kind::interrupted});
  }

  void cancel() {
    is_cancelled_ = true;
    options_.on_cancel(signal_ != 0);
    deliver(workflows::Cancel{});
  }

  void carry_out(workflows::Send& send) {
    const WaitId id = send.id;
    const services::Service& service = catalog_[send.call.service];
    in_flight_[id] = send.call.label;
    sender_.send(service, std::move(send), key_, [this, id](std::optional<services::Outcome> outcome) {
      in_flight_.erase(id);
      deliver(workflows::Answered{id, std::move(*outcome)});
    });
  }

  void carry_out(const workflows::SetTimer& timer) {
    timers_.try_emplace(timer.id, loop_).first->second.after(timer.due - clock_.now(), [this, id = timer.id] {
      timers_.erase(id);
      deliver(workflows::TimerFired{id});
    });
  }

  void carry_out(const workflows::CancelTimer& timer) { timers_.erase(timer.id); }

  void finish(LiveEnd end) {
    if (!end_) end_ = std::move(end);
    loop_.stop();
  }

  workflows::Executor& executor_;
  const services::Catalog& catalog_;
  const LiveOptions& options_;
  const InstanceKey key_ = InstanceKey::random();
  const RunClock clock_;
  http::EventLoop loop_;
  Sender sender_;
  std::map<WaitId, logic::Term> in_flight_;
  std::map<WaitId, http::Timer> timers_;
  int signal_ = 0;
  bool is_cancelled_ = false;
  std::optional<LiveEnd> end_;
};

}  // namespace

LiveEnd run_live(workflows::Executor& executor, const services::Catalog& catalog,
                 const workflows::Start& start, const LiveOptions& options) {
  return LiveRun(executor, catalog, options).run(start);
}

}  // namespace goalflow::orchestrator::engine
