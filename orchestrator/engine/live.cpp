#include "orchestrator/engine/live.hpp"

#include <algorithm>
#include <csignal>
#include <map>
#include <thread>
#include <utility>

#include "orchestrator/engine/sender.hpp"
#include "orchestrator/http/workers.hpp"
#include "orchestrator/lookahead/plans.hpp"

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
    std::erase_if(offers_, [this](const auto& offer) { return !options_.is_offer_open(offer.first); });
    finish_if_idle();
  }

  void finish_if_idle() {
    if (workflows::has_ended(executor_.status())) return finish({LiveEnd::Kind::ended});
    if (!in_flight_.empty() || !timers_.empty() || !searches_.empty() || !offers_.empty()) return;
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

  void carry_out(workflows::StartSearch& start) {
    searchers_.run(
        [this, stop = searches_[start.id].token(), id = start.id, problem = std::move(start.problem)] {
          loop_.post([this, id, findings = search_within(*problem, options_.search, stop)]() mutable {
            if (searches_.erase(id) > 0) deliver(workflows::Searched{id, std::move(findings)});
          });
        });
  }

  void carry_out(const workflows::StopSearch& search) { searches_.erase(search.id); }

  void carry_out(const workflows::Offer& offer) {
    if (!options_.decide) return;
    decider_.run([this, stop = offers_[offer.id].token(), offer] {
      if (stop.stop_requested()) return;
      try {
        loop_.post([this, id = offer.id, answer = options_.decide(offer, stop)] {
          if (offers_.erase(id) > 0) answer ? deliver(*answer) : finish_if_idle();
        });
      } catch (...) {
        loop_.post([error = std::current_exception()] { std::rethrow_exception(error); });
      }
    });
  }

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
  http::Workers searchers_{"search", std::max(2U, std::thread::hardware_concurrency())};
  http::Workers decider_{"approve", 1};
  // These are destroyed first, so that the threads are not waited for long.
  std::map<WaitId, Stopper> searches_;
  std::map<WaitId, Stopper> offers_;
  int signal_ = 0;
  bool is_cancelled_ = false;
  std::optional<LiveEnd> end_;
};

}  // namespace

void observe(const workflows::State& state, LiveOptions& options) {
  options.has_open_transaction = [&state] { return state.open_transactions > 0; };
  options.is_offer_open = [&state](WaitId id) { return find_offer(state, id) != nullptr; };
}

LiveEnd run_live(workflows::Executor& executor, const services::Catalog& catalog,
                 const workflows::Start& start, const LiveOptions& options) {
  return LiveRun(executor, catalog, options).run(start);
}

}  // namespace goalflow::orchestrator::engine
