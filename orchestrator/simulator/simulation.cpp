#include "orchestrator/simulator/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "logic/text/print.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "services/breaker.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Time;
using services::Outcome;
using workflows::Event;

/// An event that is yet to happen.
struct Arranged {
  Time due;
  std::uint64_t number = 0;
  Event event;
  /// The service that was sent the call, when this is its outcome.
  const services::Service* service = nullptr;
};

bool is_later(const Arranged& a, const Arranged& b) {
  return std::tie(a.due, a.number) > std::tie(b.due, b.number);
}

class Driver {
 public:
  Driver(const services::Catalog& catalog, const Scenario& scenario, std::uint64_t seed,
         workflows::Executor& instance, const SearchSettings& search)
      : catalog_(catalog),
        instance_(instance),
        search_(search),
        approvals_(scenario.approvals),
        answers_(scenario, seed) {
    for (const TimedEvent& timed : scenario.events) arrange(Time(timed.at), timed.event);
  }

  /// Returns false when it gave up.
  bool run(const workflows::Start& start) {
    deliver(start);
    std::size_t delivered = 0;
    while (!agenda_.empty() && !workflows::has_ended(instance_.status())) {
      std::ranges::pop_heap(agenda_, is_later);
      const Arranged next = std::move(agenda_.back());
      agenda_.pop_back();
      if (was_cancelled(next)) continue;
      if (++delivered > max_simulated_events) return false;
      now_ = std::max(now_, next.due);
      if (next.service != nullptr) {
        breakers_.record(*next.service, std::get<workflows::Answered>(next.event).outcome, now_);
      }
      deliver(next.event);
    }
    return true;
  }

  Time now() const { return now_; }

 private:
  template <typename What>
  void arrange(Time due, What&& event, const services::Service* service = nullptr) {
    agenda_.emplace_back(due, arranged_++, std::forward<What>(event), service);
    // Events are large, and even a heap of one would move it twice.
    if (agenda_.size() > 1) std::ranges::push_heap(agenda_, is_later);
  }

  bool was_cancelled(const Arranged& arranged) const {
    const auto* fired = std::get_if<workflows::TimerFired>(&arranged.event);
    if (fired == nullptr) return false;
    const auto found = cancelled_before_.find(fired->timer);
    return found != cancelled_before_.end() && arranged.number < found->second;
  }

  void deliver(const Event& event) {
    for (const workflows::Command& command : instance_.handle(event, now_)) {
      std::visit([this](const auto& what) { this->carry_out(what); }, command);
    }
  }

  void carry_out(const workflows::SetTimer& timer) { arrange(timer.due, workflows::TimerFired{timer.id}); }
  void carry_out(const workflows::CancelTimer& timer) { cancelled_before_[timer.id] = arranged_; }

  void carry_out(const workflows::StartSearch& search) {
    arrange(now_, workflows::Searched{search.id, search_within(*search.problem, search_)});
  }
  static void carry_out(const workflows::StopSearch& /*search*/) {}

  void carry_out(const workflows::Offer& offer) {
    if (approvals_.empty()) return;
    const Approval& approval = approvals_.front();
    if (approvals_.size() > 1) approvals_ = approvals_.subspan(1);
    if (approval.plan && *approval.plan >= offer.plans.size()) {
      throw logic::InputError(approval.location, no_such_plan(*approval.plan + 1, offer.plans.size()));
    }
    arrange(now_ + approval.after, workflows::Approved{offer.id, approval.plan});
  }

  void carry_out(const workflows::Send& send) {
    const services::Service& service = catalog_[send.call.service];
    if (auto refusal = breakers_.refusal(service, now_)) {
      arrange(now_, workflows::Answered{send.id, std::move(*refusal)});
      return;
    }
    const Answer& answer = answers_.next(send.call.service);
    const logic::Duration delay = answers_.delay(answer);
    if (comes_too_late(answer, service, delay)) {
      const logic::Duration timeout = patience_for(answer, service);
      Outcome outcome = Outcome::without_answer(Outcome::Kind::unknown, services::reasons::timeout,
                                                "no answer within " + duration_text(timeout));
      arrange(now_ + timeout, workflows::Answered{send.id, std::move(outcome)}, &service);
      return;
    }
    const Time due = now_ + delay;
    arrange(due, workflows::Answered{send.id, outcome_of(answer, service, send.call, due)}, &service);
  }

  static Outcome outcome_of(const Answer& answer, const services::Service& service,
                            const services::Call& call, Time now) {
    if (answer.mishap) return *answer.mishap;
    if (answer.kind == Answer::Kind::reply) return services::read_reply(service, call, answer.reply, now);
    return Outcome::of(answer.kind == Answer::Kind::ok ? ok_formula(answer, service, call, now)
                                                       : answer.formula);
  }

  const services::Catalog& catalog_;
  workflows::Executor& instance_;
  const SearchSettings& search_;
  /// Those that are still to come.
  std::span<const Approval> approvals_;
  Answers answers_;
  services::Breakers breakers_;
  Time now_;
  /// A heap with the earliest on top.
  std::vector<Arranged> agenda_;
  std::uint64_t arranged_ = 0;
  /// By number, because a timer that was cancelled may be set again under the same id.
  std::unordered_map<workflows::WaitId, std::uint64_t> cancelled_before_;
};

std::string given_up_message(const workflows::Result& result, logic::Duration elapsed) {
  const auto open = std::ranges::find(result.goals, false, &workflows::Result::GoalState::achieved);
  return fmt::format(
      "the simulation was given up at its limit of {} events, after {} of virtual time{}",
      max_simulated_events, duration_text(elapsed),
      open == result.goals.end() ? "" : ", still pursuing " + logic::to_short_text(open->goal));
}

}  // namespace

Playthrough play(const services::Catalog& catalog, const Scenario& scenario, const workflows::Start& start,
                 workflows::Executor& instance, const SearchSettings& search) {
  Driver driver(catalog, scenario, start.seed, instance, search);
  const bool finished = driver.run(start);
  return {driver.now().time_since_epoch(), !finished};
}

Simulated simulate(const workflows::Declarations& declarations, const Scenario& scenario,
                   const workflows::Start& start, workflows::Executor& instance,
                   const workflows::Report& report, const SearchSettings& search) {
  const auto [elapsed, given_up] = play(declarations.catalog, scenario, start, instance, search);
  Simulated simulated{report.result(declarations, instance, Time(elapsed)), elapsed, given_up};
  if (given_up) {
    simulated.result.status = workflows::Status::failed;
    simulated.result.error = given_up_message(simulated.result, simulated.elapsed);
  }
  return simulated;
}

}  // namespace goalflow::orchestrator
