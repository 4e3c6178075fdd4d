#include "orchestrator/simulator/explore/stepper.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "services/matching.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/start.hpp"

namespace goalflow::orchestrator::exploration {

using logic::Term;
using logic::Time;
using services::Outcome;
using workflows::Record;

namespace {

double weight_of(const std::vector<const Answer*>& answers) {
  double total = 0;
  for (const Answer* answer : answers) total += answer->weight;
  return total;
}

Term with_made_up_values(const Term& term) {
  if (term.is_ground()) return term;
  return term.is(logic::Kind::variable) ? Term::integer(made_up_value) : term.map(with_made_up_values);
}

double milliseconds(logic::Duration duration) { return static_cast<double>(duration.count()); }

}  // namespace

/// Follows the machine through one event.
class Stepper::Observer final : public workflows::History {
 public:
  /// `call` is the one that the event answers, if any.
  Observer(Stepper& stepper, Configuration& at, Move& move, const services::Call* call)
      : stepper_(stepper),
        workflow_(stepper.subject_.workflow),
        at_(at),
        move_(move),
        call_(call),
        machine_(workflow_, *this, std::move(at.state)) {}

  std::vector<workflows::Command> deliver(const workflows::Event& event) {
    if (const auto* start = std::get_if<workflows::Start>(&event))
      watch(workflows::initial_beliefs(workflow_.declarations, *start));
    std::vector<workflows::Command> commands = machine_.handle(event, at_.now);
    watch(machine_.beliefs());
    at_.state = std::move(machine_).state();
    return commands;
  }

  bool wants_details() const override { return true; }

  void add(const Record& record) override {
    using enum Record::Kind;
    const services::Catalog& catalog = workflow_.declarations.catalog;
    const bool altered =
        record.kind == call_discarded && call_ != nullptr &&
        !services::output_values(catalog[call_->service], *call_, record.value, machine_.beliefs(), at_.now)
             .empty();
    at_.ledger.note(record, catalog, altered);
    switch (record.kind) {
      case call_sent: ++move_.calls; break;
      case call_withdrawn: --move_.calls; break;
      case rule_chosen: note_option(record); break;
      case call_accepted: watch_answer(record); break;
      case action_done:
      case belief_changed:
      case undo_started:
      case went_back:
      case transaction_failed: watch(machine_.beliefs()); break;
      default: break;
    }
  }

 private:
  void note_option(const Record& record) {
    for (const auto& [id, thread] : machine_.state().threads) {
      if (thread.frame.cursors.empty() || thread.frame.cursors.back().node != record.parent) continue;
      const workflows::ActivityId activity = thread.frame.cursors.back().activity;
      const auto* choice = std::get_if<workflows::Choose>(&workflow_.activities[activity].what);
      for (std::uint32_t index = 0; choice != nullptr && index < choice->options.size(); ++index) {
        if (choice->options[index].name == record.subject.text())
          stepper_.sightings_.options.emplace(activity, index);
      }
    }
  }

  /// The record comes before the revision, and the next may come after another.
  void watch_answer(const Record& record) {
    const workflows::State& state = machine_.state();
    const workflows::Calling* calling = state.find_call(record.node);
    if (stepper_.subject_.watched.empty() || calling == nullptr) return;
    const workflows::Thread& thread = state.threads.at(state.waits.at(record.node));
    if (thread.is_asking) return;
    const auto* invoke =
        std::get_if<workflows::Invoke>(&workflow_.activities[thread.frame.cursors.back().activity].what);
    logic::Beliefs beliefs = state.beliefs;
    if (invoke == nullptr || !invoke->transient || thread.repair) beliefs.revise(record.value);
    beliefs.apply(calling->effects);
    watch(beliefs);
  }

  void watch(const logic::Beliefs& beliefs) {
    const std::span<const logic::Guard> guards = stepper_.subject_.watched;
    for (std::uint32_t index = 0; index < guards.size(); ++index) {
      if (std::ranges::count(move_.held, index) > 0) continue;
      logic::Beliefs asked = beliefs;
      if (logic::Query(asked, at_.now).first(guards[index])) move_.held.push_back(index);
    }
  }

  Stepper& stepper_;
  const workflows::Workflow& workflow_;
  Configuration& at_;
  Move& move_;
  const services::Call* call_;
  workflows::Machine machine_;
};

/// One step, and all that follows from it without a draw or an event.
class Stepper::Step {
 public:
  Step(Stepper& stepper, Configuration& at, Transcript* transcript)
      : stepper_(stepper),
        subject_(stepper.subject_),
        catalog_(subject_.workflow.declarations.catalog),
        at_(at),
        transcript_(transcript) {}

  Move take(std::size_t choice) && {
    if (const auto open = next_open(); open != at_.agenda.end()) {
      schedule(*open, stepper_.groups_of(*open, at_), choice);
    } else {
      happen(choice);
    }
    for (auto open = next_open(); open != at_.agenda.end(); open = next_open()) {
      const auto groups = stepper_.groups_of(*open, at_);
      if (groups.size() > 1) break;
      schedule(*open, groups, 0);
    }
    if (at_.is_over() || at_.state.open_transactions == 0) move_.standing = at_.ledger.close();
    if (!at_.is_over() && next_open() == at_.agenda.end()) advance_clock();
    return std::move(move_);
  }

 private:
  std::vector<Pending>::iterator next_open() {
    return std::ranges::find(at_.agenda, true, &Pending::is_open);
  }

  void advance_clock() {
    std::ranges::stable_sort(at_.agenda, {}, &Pending::due);
    const bool has_rivals = at_.agenda.size() > 1 || subject_.reads_clock || !at_.state.courses.empty() ||
                            !at_.breakers.circuits().empty();
    if (has_rivals && std::ranges::any_of(at_.agenda, &Pending::is_loose))
      stepper_.sightings_.has_race = true;
    const Pending& next = at_.agenda.front();
    move_.milliseconds += milliseconds(next.due - at_.now) + (at_.agenda.size() == 1 ? next.bias_ms : 0);
    at_.now = next.due;
    for (Pending& pending : at_.agenda) pending.bias_ms = 0;
  }

  /// Leaves `request` with just `answers`.
  void narrow(Pending& request, std::vector<const Answer*> answers) {
    request.answers = std::move(answers);
    const services::ServiceIndex service = request.call->service;
    const auto is_failing = [&](const Turn& turn) {
      return turn.size() > failing_answer && &turn[failing_answer] == request.answers.front();
    };
    if (request.answers.size() == 1) {
      const bool fails = std::ranges::any_of(stepper_.menu_[service], is_failing);
      // Under habits it is the first choice that counts, and only one is made in a step.
      const bool is_news = stepper_.rules_.has_habits ? at_.habits[service] == 0 : !request.is_open;
      if (fails && is_news) move_.failed = service;
      if (stepper_.rules_.has_habits) at_.habits[service] = fails ? failing_answer + 1 : 1;
    }
    transcribe(request);
  }

  void transcribe(const Pending& request) {
    if (transcript_ == nullptr) return;
    transcript_->answers[request.call->service][request.slot] =
        stepper_.concrete(*request.answers.front(), *request.call, request.due);
  }

  void schedule(Pending& request, const std::vector<std::vector<const Answer*>>& groups, std::size_t choice) {
    if (groups.size() > 1) move_.chance *= weight_of(groups[choice]) / weight_of(request.answers);
    request.due = at_.now + groups[choice].front()->after;
    narrow(request, groups[choice]);
    request.is_open = false;
    request.is_loose =
        std::ranges::any_of(request.answers, [](const Answer* a) { return a->spread.has_value(); });
  }

  void happen(std::size_t choice) {
    Pending next = std::move(at_.agenda.front());
    at_.agenda.erase(at_.agenda.begin());
    if (next.call) {
      move_.chance *= next.answers[choice]->weight / weight_of(next.answers);
      narrow(next, {next.answers[choice]});
      Outcome& outcome = std::get<workflows::Answered>(next.event).outcome;
      outcome = outcome_of(*next.answers.front(), *next.call);
      at_.breakers.record(catalog_[next.call->service], outcome, at_.now);
    }
    for (const workflows::Command& command :
         Observer(stepper_, at_, move_, next.call ? &*next.call : nullptr).deliver(next.event))
      std::visit([this](const auto& what) { this->carry_out(what); }, command);
  }

  Outcome outcome_of(const Answer& answer, const services::Call& call) {
    if (answer.mishap) return *answer.mishap;
    if (answer.kind == Answer::Kind::timeout) {
      return Outcome::without_answer(Outcome::Kind::unknown, services::reasons::timeout,
                                     "no answer within " + duration_text(answer.after));
    }
    const services::Service& service = catalog_[call.service];
    if (answer.kind == Answer::Kind::reply) return services::read_reply(service, call, answer.reply, at_.now);
    const Answer said = stepper_.concrete(answer, call, at_.now);
    return Outcome::of(said.kind == Answer::Kind::ok ? ok_formula(said, service, call, at_.now)
                                                     : said.formula);
  }

  Pending& arrange(Time due, workflows::Event event) {
    Pending& pending = at_.agenda.emplace_back();
    pending.due = due;
    pending.event = std::move(event);
    return pending;
  }

  void carry_out(const workflows::SetTimer& timer) {
    Pending& pending = arrange(timer.due, workflows::TimerFired{timer.id});
    const workflows::Calling* calling = at_.state.find_call(timer.id);
    if (calling == nullptr) return;
    // A pause before a retry is drawn evenly from the shortest one to twice that, unless the service named
    // it.
    services::Delivery before{calling->delivery.attempts - 1};
    const logic::Duration shortest =
        services::next_move(catalog_[calling->call.service],
                            Outcome::without_answer(Outcome::Kind::busy, "busy"), before, true, 0)
            .delay;
    pending.is_loose = timer.due - at_.now <= 2 * shortest;
    if (pending.is_loose)
      pending.bias_ms = (1.5 * milliseconds(shortest)) - milliseconds(timer.due - at_.now);
  }

  void carry_out(const workflows::CancelTimer& timer) {
    std::erase_if(at_.agenda, [&](const Pending& pending) {
      const auto* fired = std::get_if<workflows::TimerFired>(&pending.event);
      return fired != nullptr && fired->timer == timer.id;
    });
  }

  void carry_out(const workflows::StartSearch& search) {
    arrange(at_.now, workflows::Searched{search.id, search_within(*search.problem, subject_.search)});
  }
  static void carry_out(const workflows::StopSearch& /*search*/) {}

  void carry_out(const workflows::Offer& offer) {
    const std::vector<Approval>& approvals = subject_.scenario.approvals;
    if (approvals.empty()) return;
    Approval approval = approvals[at_.approvals];
    if (at_.approvals + 1 < approvals.size()) ++at_.approvals;
    if (approval.plan && *approval.plan >= offer.plans.size()) {
      if (!stepper_.rules_.is_lenient)
        throw logic::InputError(approval.location, no_such_plan(*approval.plan + 1, offer.plans.size()));
      approval.plan = static_cast<std::uint32_t>(offer.plans.size() - 1);
    }
    if (transcript_ != nullptr) transcript_->approvals.push_back(approval);
    arrange(at_.now + approval.after, workflows::Approved{offer.id, approval.plan});
  }

  void carry_out(const workflows::Send& send) {
    const services::ServiceIndex service = send.call.service;
    at_.ledger.cover(send.id, at_.state, subject_.workflow);
    if (auto refusal = at_.breakers.refusal(catalog_[service], at_.now)) {
      arrange(at_.now, workflows::Answered{send.id, std::move(*refusal)});
      return;
    }
    const std::vector<Turn>& script = stepper_.menu_[service];
    Pending& request = arrange(at_.now, workflows::Answered{send.id, Outcome()});
    request.call = send.call;
    request.is_open = true;
    for (const Answer& answer : script[at_.turns[service]]) request.answers.push_back(&answer);
    if (at_.turns[service] + 1 < script.size()) ++at_.turns[service];
    if (transcript_ == nullptr) return;
    transcript_->answers.resize(stepper_.menu_.size());
    request.slot = transcript_->answers[service].size();
    transcript_->answers[service].emplace_back();
    transcribe(request);
  }

  Stepper& stepper_;
  const Subject& subject_;
  const services::Catalog& catalog_;
  Configuration& at_;
  Transcript* transcript_;
  Move move_;
};

std::vector<bool> Configuration::settled_goals() const {
  std::vector<bool> settled = state.achieved;
  const std::function<void(const workflows::Log&)> doubt = [&](const workflows::Log& log) {
    for (const workflows::Logged& entry : log) {
      if (const auto* dropped = entry.as<workflows::Dropped>()) settled[dropped->goal] = false;
      if (const auto* forked = entry.as<workflows::Forked>()) {
        for (const workflows::FinishedBranch& branch : forked->fork.finished) doubt(branch.log);
      }
    }
  };
  if (is_over()) return settled;
  for (const auto& [id, thread] : state.threads) {
    doubt(thread.log);
    if (const auto* joining = std::get_if<workflows::Joining>(&thread.wait)) {
      doubt(joining->unfinished);
      for (const workflows::FinishedBranch& branch : joining->fork.finished) doubt(branch.log);
    }
  }
  return settled;
}

Configuration Stepper::first() const {
  Configuration start;
  start.state.achieved.resize(subject_.workflow.declarations.goals.size());
  start.turns.resize(menu_.size());
  start.habits.resize(rules_.has_habits ? menu_.size() : 0);
  start.agenda.emplace_back().event = subject_.scenario.start;
  for (const TimedEvent& timed : subject_.scenario.events) {
    start.agenda.emplace_back().event = timed.event;
    start.agenda.back().due = Time(timed.at);
  }
  return start;
}

std::vector<std::vector<const Answer*>> Stepper::groups_of(const Pending& request,
                                                           const Configuration& at) const {
  if (const std::uint8_t habit = rules_.has_habits ? at.habits[request.call->service] : 0; habit != 0)
    return {{request.answers[habit - 1]}};
  std::vector<std::vector<const Answer*>> groups;
  for (const Answer* answer : request.answers) {
    const auto group =
        std::ranges::find(groups, answer->after, [](const auto& g) { return g.front()->after; });
    if (group == groups.end() || rules_.has_habits) {
      groups.push_back({answer});
    } else {
      group->push_back(answer);
    }
  }
  return groups;
}

std::size_t Stepper::choices(const Configuration& from) const {
  const auto open = std::ranges::find(from.agenda, true, &Pending::is_open);
  if (open != from.agenda.end()) return groups_of(*open, from).size();
  return std::max<std::size_t>(from.agenda.front().answers.size(), 1);
}

Move Stepper::take(Configuration& at, std::size_t choice, Transcript* transcript) {
  return Step(*this, at, transcript).take(choice);
}

Answer Stepper::concrete(const Answer& answer, const services::Call& call, Time now) {
  const services::Service& service = subject_.workflow.declarations.catalog[call.service];
  const bool is_ok = answer.kind == Answer::Kind::ok;
  Answer said = answer;
  said.spread.reset();
  if (is_ok ? service.outputs().empty() : answer.kind != Answer::Kind::formula) return said;
  const Term filled = logic::substitute(is_ok ? service.outputs().front() : answer.formula, call.bindings);
  if (is_ok && filled.is_ground()) return said;
  if (is_ok) sightings_.made_up.insert(call.service);
  said.kind = Answer::Kind::formula;
  try {
    said.formula = logic::evaluate(with_made_up_values(filled), {}, now);
  } catch (const logic::ValueError&) {
    said.formula = is_ok ? ok_formula(answer, service, call, now) : Term::compound("failure");
  }
  return said;
}

}  // namespace goalflow::orchestrator::exploration
