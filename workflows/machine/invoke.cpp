#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "workflows/machine/run.hpp"
#include "workflows/preference.hpp"

namespace goalflow::workflows {

using logic::Formula;
using logic::Term;
using services::Outcome;
using services::ServiceIndex;
namespace reasons = services::reasons;

namespace {

Match pick(std::vector<Match> matches, const Workflow& workflow, State& state, logic::Time now) {
  keep_preferred(matches, workflow.declarations, state.observed, now);
  return std::move(matches[state.order == Order::random ? state.random.below(matches.size()) : 0]);
}

logic::Bindings evaluated(const logic::Bindings& bindings, logic::Time now) {
  logic::Bindings values;
  for (const auto& [variable, value] : bindings.entries()) {
    if (value) values.bind(variable, logic::evaluate(*value, {}, now));
  }
  return values;
}

}  // namespace

void Run::step(const Invoke& invoke) {
  std::optional<Calling> calling = open_call(invoke);
  if (!calling) return;
  if (!calling->call.goal) {
    if (!begin_call(*calling)) unwind({Unwinding::Kind::fault, *calling->fault});
  } else if (is_led() && !invoke.service) {
    discover_as_planned(std::move(*calling));
  } else {
    try_next_service(std::move(*calling));
  }
}

const Invoke& Run::invocation() {
  static const Invoke direct{.service = 0};
  const auto* invoke = std::get_if<Invoke>(&activity().what);
  return invoke != nullptr ? *invoke : direct;
}

std::optional<Calling> Run::open_call(const Invoke& invoke) {
  if (thread_->retrying) return std::exchange(thread_->retrying, std::nullopt);
  if (const std::optional<services::RepairStep>& repair = thread_->repair)
    return open_call(Operation{Term(), repair->service, nullptr, evaluated(repair->bindings, now_)});
  if (!invoke.goal) {
    Operation operation{.service = invoke.service};
    const std::vector<services::Parameter>& parameters =
        workflow_.declarations.catalog[*invoke.service].parameters;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      operation.bindings.bind(
          parameters[i].variable,
          i < invoke.arguments.size() ? logic::evaluate(invoke.arguments[i], variables(), now_) : Term());
    }
    return open_call(operation);
  }
  Calling calling;
  if (invoke.or_goal) calling.or_goal = logic::instantiate(*invoke.or_goal, variables(), now_);
  calling.call.goal = logic::instantiate(*invoke.goal, variables(), now_);
  if (!logic::is_goal(*calling.call.goal))
    throw logic::ValueError(logic::to_short_text(*calling.call.goal) + " is not a goal");
  calling.call.input = evaluate_formula(invoke.input, variables(), now_);
  return calling;
}

std::optional<Calling> Run::open_call(const Operation& operation) {
  Calling calling;
  calling.registered = operation.registered;
  const services::Catalog& catalog = calling.catalog(workflow_);
  auto call =
      services::Matchmaker(catalog, state_.beliefs, now_).match_bound(*operation.service, operation.bindings);
  if (!call) {
    fail(reasons::no_service,
         fmt::format("{}: {}", catalog[*operation.service].name, services::describe(call.error())));
    return std::nullopt;
  }
  calling.call = std::move(*call);
  return calling;
}

bool Run::choose_service(Calling& calling) {
  std::optional<services::Call> call = calling.found ? find_registered(calling) : find_service(calling);
  if (!call) return false;
  calling.call = std::move(*call);
  if (!calling.registered)
    calling.tried.insert(std::ranges::upper_bound(calling.tried, calling.call.service), calling.call.service);
  return true;
}

void Run::try_next_service(Calling calling) {
  if (is_led() && !invocation().service) {
    if (course().plan) course().setback = calling.fault;
    if (course().approved) course().approved->clear();
    leave_plan(services::describe_fault(*calling.fault));
    thread_->retrying = std::move(calling);
    return;
  }
  while (calling.call.goal && choose_service(calling)) {
    if (begin_call(calling)) return;
  }
  if (state_.is_served && calling.call.goal && !calling.found && !invocation().service) {
    calling.phase = Calling::Phase::searching;
    calling.id = new_id();
    state_.waits.emplace(calling.id, thread_id_);
    thread_->wait = std::move(calling);
    return;
  }
  if (calling.fault) return fail_call(std::move(calling));
  fail(reasons::no_service, fmt::format("no service matches {}", logic::to_short_text(*calling.call.goal)));
}

void Run::fail_call(Calling calling) {
  const Term fault = *calling.fault;
  if (calling.retreat_to) return unwind({Unwinding::Kind::retreat, fault, *calling.retreat_to});
  // A registry may have been searched under its number since it was sent.
  const bool was_sent = calling.number != 0 && !calling.found;
  if (!was_sent || !would_stick(fault)) return unwind({Unwinding::Kind::fault, fault});
  calling.phase = Calling::Phase::needs_attention;
  calling.delivery.uncertain = false;
  state_.waits.emplace(calling.id, thread_id_);
  thread_->wait = std::move(calling);
  record_undo_failure(fault);
}

std::optional<services::Call> Run::find_service(const Calling& calling) {
  const services::Catalog& catalog = workflow_.declarations.catalog;
  const logic::Goal& goal = *calling.call.goal;
  const std::optional<ServiceIndex>& named = invocation().service;
  services::Matchmaker matchmaker(catalog, state_.beliefs, now_);
  const bool takes_first = state_.order == Order::declared && workflow_.declarations.preferences.empty();
  std::vector<Match> matches;
  auto tried = calling.tried.begin();
  for (const ServiceIndex index :
       named ? std::vector{*named} : catalog.candidates(logic::atom_of(goal), state_.beliefs.theory())) {
    while (tried != calling.tried.end() && *tried < index) ++tried;
    if (tried != calling.tried.end() && *tried == index) continue;
    auto call = matchmaker.match(index, calling.call.input, goal);
    if (call) {
      matches.push_back({&catalog[index], std::move(*call)});
      if (takes_first) break;
      continue;
    }
    const bool was_seen_before = takes_first ? tried != calling.tried.end() : !calling.tried.empty();
    if (!was_seen_before) pass_over(catalog[index], call.error());
  }
  if (matches.empty()) return std::nullopt;
  return pick(std::move(matches), workflow_, state_, now_).call;
}

std::optional<services::Call> Run::find_registered(Calling& calling) {
  if (!workflow_.declarations.preferences.empty()) {
    if (std::optional<services::Call> call = find_preferred_registered(calling)) return call;
  }
  auto& left = *calling.found;
  while (!left.empty()) {
    const auto next =
        left.begin() +
        static_cast<std::ptrdiff_t>(state_.order == Order::random ? state_.random.below(left.size()) : 0);
    calling.registered = std::move(*next);
    left.erase(next);
    auto call = services::Matchmaker(calling.registered->catalog, state_.beliefs, now_)
                    .match(0, calling.call.input, *calling.call.goal);
    if (call) return std::move(*call);
    pass_over(calling.registered->service(), call.error());
  }
  return std::nullopt;
}

std::optional<services::Call> Run::find_preferred_registered(Calling& calling) {
  auto& left = *calling.found;
  std::vector<Match> matches;
  for (const auto& registered : left) {
    auto call = services::Matchmaker(registered->catalog, state_.beliefs, now_)
                    .match(0, calling.call.input, *calling.call.goal);
    if (call) matches.push_back({&registered->service(), std::move(*call)});
  }
  if (matches.empty()) return std::nullopt;
  Match chosen = pick(std::move(matches), workflow_, state_, now_);
  const auto place =
      std::ranges::find(left, chosen.service, [](const auto& entry) { return &entry->service(); });
  calling.registered = std::move(*place);
  left.erase(place);
  return std::move(chosen.call);
}

void Run::pass_over(const services::Service& service, const services::Mismatch& mismatch) {
  if (detailed_)
    record({.kind = Record::Kind::service_passed,
            .subject = Term::compound(service.name),
            .reason = services::describe(mismatch)});
}

bool Run::begin_call(Calling& calling) {
  const services::Call& call = calling.call;
  if (std::optional<Term> fault = foresee(calling)) {
    if (detailed_)
      record(
          {.kind = Record::Kind::step_failed, .value = *fault, .reason = services::describe_fault(*fault)});
    calling.fault = std::move(fault);
    calling.number = 0;
    return false;
  }
  calling.retreat_to.reset();
  if (is_led() && !thread_->is_asking) {
    if (const std::optional<bool> was_accepted = recall(calling)) return *was_accepted;
  }
  calling.id = new_id();
  calling.number = ++state_.calls;
  calling.delivery = {};
  record({.kind = Record::Kind::call_sent,
          .node = calling.id,
          .subject = call.label,
          .value = call.goal.value_or(Term()),
          .input = call.input,
          .reason = thread_->is_undo ? "undo" : ""});
  state_.waits.emplace(calling.id, thread_id_);
  send(thread_->wait.emplace<Calling>(std::move(calling)));
  return true;
}

void Run::send(Calling& calling) {
  calling.phase = Calling::Phase::in_flight;
  commands_.emplace_back(Send{calling.id, calling.call, calling.delivery.attempts});
}

void Run::take_outcome(Calling& calling, const Outcome& outcome) {
  outcome.kind == Outcome::Kind::answered ? take_answer(calling, outcome.answer)
                                          : take_failure(calling, outcome);
  run_thread();
}

std::expected<logic::Bindings, std::string> Run::judge(const Calling& calling, const Formula& answer) {
  if (auto objection = services::Matchmaker(calling.catalog(workflow_), state_.beliefs, now_)
                           .objection(calling.call, answer)) {
    return std::unexpected(std::move(*objection));
  }
  if (service_of(calling).alters_world() && !thread_->is_undo) {
    const logic::Update update{logic::Update::Sign::add, answer};
    if (const std::optional<Obstacle> obstacle = legality().breach({&update, 1}))
      return std::unexpected(obstacle->describe());
  }
  if (!calling.call.goal) return {};
  const logic::Goal& goal = *calling.call.goal;
  for (const logic::Goal& bounded : {goal, calling.or_goal.value_or(Term())}) {
    if (query_.breaks_where(answer, bounded))
      return std::unexpected("it breaks " + logic::to_short_text(logic::where_of(bounded)));
  }
  if (std::optional<logic::Bindings> reached = query_.reaches(answer, goal)) return std::move(*reached);
  if (calling.or_goal && query_.reaches(answer, *calling.or_goal)) return {};
  return std::unexpected("it does not reach " + logic::to_short_text(goal));
}

void Run::take_answer(Calling& calling, const Formula& answer) {
  if (thread_->is_asking) {
    record({.kind = Record::Kind::call_accepted, .node = calling.id, .value = answer});
    return learn(calling, answer, false);
  }
  const std::expected<logic::Bindings, std::string> verdict = judge(calling, answer);
  observe(workflow_.declarations, service_of(calling), verdict.has_value(), state_.observed);
  if (!verdict) {
    record({.kind = Record::Kind::call_discarded,
            .node = calling.id,
            .value = answer,
            .reason = verdict.error()});
    const std::string message =
        fmt::format("the answer {} was discarded: {}", logic::to_short_text(answer), verdict.error());
    const Term fault = services::failure_fault(
        calling.call, Outcome::without_answer(Outcome::Kind::failed, reasons::discarded, message));
    if (!undo_discarded(calling, answer, fault)) give_up(calling, fault);
    return;
  }

  record({.kind = Record::Kind::call_accepted, .node = calling.id, .value = answer});
  if (is_led()) compare_with_plan(calling, answer);
  accept(calling, answer, *verdict);
}

void Run::accept(const Calling& calling, const Formula& answer, const logic::Bindings& values) {
  const Invoke& invoke = invocation();
  const bool is_own_call = !thread_->repair;
  if (is_logging()) log_other_services(calling);
  if (!invoke.transient || !is_own_call) {
    const logic::Update update{logic::Update::Sign::add, answer};
    change_beliefs({&update, 1}, is_logging(), true);
    // Only a server is told, which can so keep this change apart from those that follow the call's record.
    if (detailed_ && state_.is_served)
      record({.kind = Record::Kind::belief_changed, .subject = answer, .reason = "answer"});
  }
  change_world(calling, answer);
  drop_goals_reached_by(answer);
  if (is_logging()) log_undo(calling, answer);
  // The values that an answer gave are acted on, so they must outlast its renewal.
  if (is_led() && !invoke.transient && values.size() > 0 && service_of(calling).freshness)
    rely_on(logic::substitute(logic::atom_of(*calling.call.goal), values));
  variables().merge(values);
  if (invoke.result) variables().bind(*invoke.result, answer);
  make_ready();
  finish();
}

void Run::take_failure(Calling& calling, const Outcome& outcome) {
  using Move = services::NextMove::Kind;
  const services::Service& service = service_of(calling);
  const bool was_withdrawn = outcome.kind == Outcome::Kind::passed_over && calling.delivery.attempts == 1 &&
                             !calling.delivery.uncertain;
  // Jitter has a generator of its own, so that retries do not disturb the random choices.
  const std::uint64_t jitter =
      logic::Random{state_.seed ^ (calling.number * 0x9e3779b97f4a7c15U) ^ calling.delivery.attempts}.next();
  const services::NextMove move =
      services::next_move(service, outcome, calling.delivery, !thread_->stopped, jitter);

  Record::Kind kind = calling.delivery.uncertain ? Record::Kind::call_unknown : Record::Kind::call_failed;
  if (was_withdrawn) kind = Record::Kind::call_withdrawn;
  if (move.kind == Move::resend) kind = Record::Kind::call_retried;
  const Term fault = services::failure_fault(calling.call, outcome);
  record({.kind = kind, .node = calling.id, .value = fault, .reason = services::describe(outcome)});

  if (move.kind == Move::resend) {
    calling.phase = Calling::Phase::backing_off;
    return set_timer(calling.id, move.delay);
  }
  const bool is_undone = calling.delivery.uncertain && service.alters_world() && undo_unknown(calling, fault);
  if (is_undone || move.kind == Move::fail) {
    if (!was_withdrawn) observe(workflow_.declarations, service, false, state_.observed);
    if (!is_undone) give_up(calling, fault);
    return;
  }
  calling.phase = Calling::Phase::needs_attention;
  calling.fault = fault;
  if (thread_->is_undo) return record_undo_failure(fault);
  if (state_.problem.empty()) update_problem();
}

void Run::give_up(Calling& calling, const Term& fault) {
  if (thread_->is_asking) return learn(calling, fault, true);
  Calling failed = std::move(calling);
  failed.fault = fault;
  make_ready();
  if (!thread_->stopped) try_next_service(std::move(failed));
}

void Run::abandon(const Calling& calling, std::string_view why) {
  using enum Calling::Phase;
  if (calling.phase == searching || calling.phase == needs_attention) return;
  const bool is_unknown = calling.phase != backing_off || calling.delivery.uncertain;
  const std::string message =
      fmt::format("{} before {}", why, is_unknown ? "the answer came" : "it was sent again");
  record({.kind = is_unknown ? Record::Kind::call_unknown : Record::Kind::call_failed,
          .node = calling.id,
          .value = services::failure_fault(reasons::stopped, message),
          .reason = message});
}

void Run::update_problem() {
  const std::vector<Attention> open = state_.attention();
  state_.problem.clear();
  if (open.empty()) return;
  const ThreadId thread = state_.waits.at(open.front().id);
  const Calling* call = state_.find_call(open.front().id);
  const Term& fault = call != nullptr ? *call->fault : std::get<Stuck>(state_.threads.at(thread).wait).fault;
  state_.problem =
      call != nullptr && call->delivery.uncertain
          ? fmt::format("the outcome of {} is unknown, and it may have altered the world: {}",
                        logic::to_short_text(call->call.label), fault.arg(1).find("message")->text())
          : services::describe_fault(fault);
  if (!open.front().is_undo) return;
  const Undoing& undoing = state_.undoing_of(thread);
  std::string cause = describe(undoing.cause);
  if (state_.closing && !undoing.cause.has_fault())
    cause = state_.closing->problem.empty() ? "the instance was cancelled" : state_.closing->problem;
  state_.problem = fmt::format("{} failed: {}; the cause of the undo: {}",
                               undoing.subject.is(logic::Kind::null)
                                   ? "an undo"
                                   : "the undo of " + logic::to_short_text(undoing.subject),
                               state_.problem, cause);
}

}  // namespace goalflow::workflows
