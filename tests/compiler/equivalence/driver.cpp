#include "tests/compiler/equivalence/driver.hpp"

#include <chrono>

#include "logic/formula.hpp"
#include "tests/support/truth_table.hpp"
#include "workflows/report.hpp"

namespace goalflow::tests {
namespace {

using logic::Duration;
using logic::Term;
using services::Outcome;
using workflows::Record;

constexpr std::size_t max_events = 120;

Term number(std::size_t value) { return Term::integer(static_cast<std::int64_t>(value)); }
Term milliseconds(logic::Time time) { return Term::integer(time.time_since_epoch().count()); }

/// The fault of a call, but for its message.
Term without_message(const Term& fault) {
  const Term& details = fault.arg(1);
  return fault.with_args({fault.arg(0), *details.find("service"), *details.find("status")});
}

class Driver {
 public:
  Driver(workflows::Executor& instance, const services::Catalog& catalog, const World& world, Trace& trace)
      : instance_(instance), catalog_(catalog), world_(world), trace_(trace), dice_(~world.seed) {}

  void run() {
    queue_.emplace(now_, workflows::Start{.order = world_.order, .seed = world_.seed});
    for (std::size_t count = world_.part == Part::data ? dice_.below(5) : 0; count > 0; --count) {
      const logic::Time time = now_ + latency() * 2;
      queue_.emplace(time, workflows::Told{{random_literal(dice_, world_.atoms)}});
    }
    for (std::size_t count = 0; count < max_events && !queue_.empty(); ++count) {
      const auto next = queue_.extract(queue_.begin());
      now_ = next.key();
      if (const auto* told = std::get_if<workflows::Told>(&next.mapped()))
        trace_.note("told", now_, told->beliefs);
      for (const workflows::Command& command : instance_.handle(next.mapped(), now_)) {
        std::visit([this](const auto& what) { this->obey(what); }, command);
      }
      note_state();
      if (workflows::has_ended(instance_.status())) return;
    }
  }

 private:
  /// Few values, so that events often fall on the same moment.
  Duration latency() { return Duration(dice_.pick({0, 50, 100, 100, 400, 1000, 3000})); }

  void obey(const workflows::Send& send) {
    const std::size_t call = calls_.try_emplace(send.id, calls_.size()).first->second;
    trace_.note("send", now_, {number(call), send.call.label, number(send.attempt)});
    const logic::Time time = now_ + latency();
    queue_.emplace(time, workflows::Answered{send.id, outcome(send.call)});
  }

  void obey(const workflows::SetTimer& timer) {
    trace_.note("timer", now_, {milliseconds(timer.due)});
    queue_.emplace(timer.due, workflows::TimerFired{timer.id});
  }

  void obey(const workflows::CancelTimer& timer) {
    std::erase_if(queue_, [&](const auto& entry) {
      const auto* fired = std::get_if<workflows::TimerFired>(&entry.second);
      return fired != nullptr && fired->timer == timer.id;
    });
  }

  static void obey(const auto& /*command*/) { throw std::logic_error("these programs do not look ahead"); }

  void note_state() {
    std::vector<Term> achieved;
    for (const bool flag : instance_.achieved()) achieved.push_back(Term::boolean(flag));
    trace_.note("state", now_,
                {Term::compound(std::string(workflows::name_of(instance_.status()))), Term::list(achieved),
                 Term::list(instance_.beliefs().list()), Term::boolean(!instance_.problem().empty()),
                 number(queue_.size())});
  }

  Outcome outcome(const services::Call& call) {
    if (dice_.percent(12)) return Outcome::of(Term::compound("failure"));
    if (world_.part == Part::core || dice_.percent(80)) return Outcome::answered(answer(call));
    namespace reasons = services::reasons;
    switch (dice_.below(8)) {
      case 0: return Outcome::without_answer(Outcome::Kind::passed_over, reasons::circuit_open);
      case 1:
      case 2: return Outcome::without_answer(Outcome::Kind::not_sent, reasons::unreachable);
      case 3: return Outcome::without_answer(Outcome::Kind::server_error, reasons::status);
      case 4: {
        Outcome busy = Outcome::without_answer(Outcome::Kind::busy, reasons::status);
        if (dice_.percent(50)) busy.retry_after = latency();
        return busy;
      }
      default: return Outcome::without_answer(Outcome::Kind::unknown, reasons::timeout);
    }
  }

  /// Mostly some of the service's outputs, of which the first may come several times with other values.
  logic::Formula answer(const services::Call& call) {
    const services::Service& service = catalog_[call.service];
    std::vector<Term> parts;
    for (const logic::Formula& output : service.outputs()) {
      for (std::size_t count = dice_.pick({0, 1, 1, 1, 1, 1, 1, 2}); count > 0; --count) {
        logic::Bindings values = call.bindings;
        for (const Term& variable : logic::variables_of(output)) {
          if (values.find(variable) == nullptr) values.bind(variable, number(dice_.below(value_count)));
        }
        const logic::Formula part = logic::substitute(output, values);
        parts.push_back(dice_.percent(service.tells.empty() ? 4 : 30) ? negated(part) : part);
      }
    }
    if (dice_.percent(5)) parts.push_back(random_formula(dice_, world_.atoms, 1));
    return Term::make(logic::Kind::conjunction, std::move(parts));
  }

  workflows::Executor& instance_;
  const services::Catalog& catalog_;
  const World& world_;
  Trace& trace_;
  Dice dice_;
  logic::Time now_;
  /// Events of the same moment keep the order in which they were added.
  std::multimap<logic::Time, workflows::Event> queue_;
  std::map<workflows::WaitId, std::size_t> calls_;
};

}  // namespace

void Trace::note(std::string name, logic::Time time, std::vector<Term> parts) {
  parts.insert(parts.begin(), milliseconds(time));
  entries_.push_back(Term::compound(std::move(name), std::move(parts)));
}

void Trace::add(const Record& record) {
  using enum Record::Kind;
  note_features(record);
  const auto call = [&] {
    return Term::integer(calls_.try_emplace(record.node, calls_.size()).first->second);
  };
  switch (record.kind) {
    case call_sent: note("call", record.time, {call(), record.subject, record.value, record.input}); break;
    case call_retried: note("retried", record.time, {call()}); break;
    case call_withdrawn: note("withdrawn", record.time, {call()}); break;
    case call_accepted: note("accepted", record.time, {call(), record.value}); break;
    case call_discarded: note("discarded", record.time, {call(), record.value}); break;
    case call_failed: note("failed", record.time, {call(), without_message(record.value)}); break;
    case call_unknown: note("unknown", record.time, {call(), without_message(record.value)}); break;
    case action_done: note("action", record.time, {record.subject}); break;
    case goal_started:
      if (!logic::is_goal(record.subject)) tasks_.insert(record.node);
      if (wants_details_) note("pursue", record.time, {record.subject});
      break;
    case rule_chosen:
      if (wants_details_) note("rule", record.time, {number(record.line)});
      break;
    case goal_reached:
      // Nothing can use the result of a task.
      if (wants_details_)
        note("reached", record.time, {tasks_.contains(record.node) ? Term() : record.value});
      break;
    default: break;
  }
}

void Trace::note_features(const Record& record) {
  using enum Record::Kind;
  const char* feature = nullptr;
  switch (record.kind) {
    case goal_started: feature = record.parent == 0 ? nullptr : "subgoal"; break;
    case rule_chosen: feature = goals_with_a_rule_.insert(record.parent).second ? nullptr : "fallback"; break;
    case goal_failed: feature = record.reason.contains("stopped") ? "stopped goal" : nullptr; break;
    case already_believed: feature = "already believed"; break;
    case action_done: feature = record.subject.text() == "descend" ? "recursion" : "action"; break;
    case call_accepted: feature = "accepted answer"; break;
    case call_discarded: feature = "discarded answer"; break;
    case call_retried: feature = "retry"; break;
    case call_failed: feature = record.reason.contains("stopped") ? "stopped retry" : nullptr; break;
    case call_unknown: feature = "unknown outcome"; break;
    case waiting: feature = record.subject.is(logic::Kind::null) ? "timer" : "await"; break;
    case belief_changed: feature = record.subject.text() == "caught" ? "caught failure" : nullptr; break;
    default: break;
  }
  if (feature != nullptr) features_.emplace(feature);
}

void drive(workflows::Executor& instance, const services::Catalog& catalog, const World& world,
           Trace& trace) {
  Driver(instance, catalog, world, trace).run();
}

}  // namespace goalflow::tests
