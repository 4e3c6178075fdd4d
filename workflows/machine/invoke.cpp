#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Formula;
using logic::Term;
using services::Outcome;
using services::ServiceIndex;
namespace reasons = services::reasons;

void Run::step(const Invoke& invoke) {
  Calling calling;
  if (invoke.or_goal) calling.or_goal = logic::instantiate(*invoke.or_goal, variables(), now_);
  if (invoke.goal) {
    calling.call.goal = logic::instantiate(*invoke.goal, variables(), now_);
    if (!logic::is_goal(*calling.call.goal))
      throw logic::ValueError(logic::to_short_text(*calling.call.goal) + " is not a goal");
    calling.call.input = evaluate_formula(invoke.input, variables());
    return try_next_service(std::move(calling), std::nullopt);
  }
  std::vector<Term> arguments;
  arguments.reserve(invoke.arguments.size());
  for (const Term& argument : invoke.arguments)
    arguments.push_back(logic::evaluate(argument, variables(), now_));
  const services::Catalog& catalog = workflow_.declarations.catalog;
  auto call = services::Matchmaker(catalog, state_.beliefs, now_).match_direct(*invoke.service, arguments);
  if (!call) {
    return fail(reasons::no_service,
                fmt::format("{}: {}", catalog[*invoke.service].name, services::describe(call.error())));
  }
  calling.call = std::move(*call);
  begin_call(std::move(calling));
}

void Run::try_next_service(Calling calling, const std::optional<Term>& fault) {
  if (std::optional<services::Call> call = calling.call.goal ? find_service(calling) : std::nullopt) {
    calling.call = std::move(*call);
    return begin_call(std::move(calling));
  }
  if (fault) return unwind({Unwinding::Kind::fault, *fault});
  fail(reasons::no_service, fmt::format("no service matches {}", logic::to_short_text(*calling.call.goal)));
}

std::optional<services::Call> Run::find_service(const Calling& calling) {
  const services::Catalog& catalog = workflow_.declarations.catalog;
  const logic::Goal& goal = *calling.call.goal;
  const std::optional<ServiceIndex>& named = std::get<Invoke>(activity().what).service;
  services::Matchmaker matchmaker(catalog, state_.beliefs, now_);
  std::vector<services::Call> matches;
  auto tried = calling.tried.begin();
  for (const ServiceIndex index :
       named ? std::vector{*named} : catalog.candidates(logic::atom_of(goal), state_.beliefs.theory())) {
    while (tried != calling.tried.end() && *tried < index) ++tried;
    if (tried != calling.tried.end() && *tried == index) continue;
    auto call = matchmaker.match(index, calling.call.input, goal);
    if (call) {
      matches.push_back(std::move(*call));
      if (state_.order == Order::declared) break;
      continue;
    }
    const bool was_seen_before =
        state_.order == Order::declared ? tried != calling.tried.end() : !calling.tried.empty();
    if (detailed_ && !was_seen_before) {
      record({.kind = Record::Kind::service_passed,
              .subject = Term::compound(catalog[index].name),
              .reason = services::describe(call.error())});
    }
  }
  if (matches.empty()) return std::nullopt;
  return std::move(matches[state_.random.below(matches.size())]);
}

void Run::begin_call(Calling calling) {
  const services::Call& call = calling.call;
  calling.tried.insert(std::ranges::upper_bound(calling.tried, call.service), call.service);
  calling.id = new_id();
  calling.number = ++state_.calls;
  calling.delivery = {};
  record({.kind = Record::Kind::call_sent,
          .node = calling.id,
          .subject = call.label,
          .value = call.goal.value_or(Term()),
          .input = call.input});
  state_.waits.emplace(calling.id, thread_id_);
  send(thread_->wait.emplace<Calling>(std::move(calling)));
}

void Run::send(Calling& calling) {
  calling.phase = Calling::Phase::in_flight;
  commands_.emplace_back(Send{calling.id, calling.call, calling.delivery.attempts});
}

void Run::take_answer(Calling& calling, const Formula& answer) {
  const std::optional<logic::Goal>& goal = calling.call.goal;
  std::optional<std::string> objection =
      services::Matchmaker(workflow_.declarations.catalog, state_.beliefs, now_)
          .objection(calling.call, answer);
  std::optional<logic::Bindings> reached;
  if (goal && !objection) {
    if (query_.breaks_where(answer, *goal)) {
      objection = "it breaks " + logic::to_short_text(logic::where_of(*goal));
    } else if (calling.or_goal && query_.breaks_where(answer, *calling.or_goal)) {
      objection = "it breaks " + logic::to_short_text(logic::where_of(*calling.or_goal));
    } else {
      reached = query_.reaches(answer, *goal);
      if (!reached && !(calling.or_goal && query_.reaches(answer, *calling.or_goal))) {
        objection = "it does not reach " + logic::to_short_text(*goal);
      }
    }
  }
  if (objection) {
    record({.kind = Record::Kind::call_discarded, .node = calling.id, .value = answer, .reason = *objection});
    const std::string message =
        fmt::format("the answer {} was discarded: {}", logic::to_short_text(answer), *objection);
    return give_up(
        calling, services::failure_fault(calling.call, Outcome::without_answer(Outcome::Kind::failed,
                                                                               reasons::discarded, message)));
  }

  const auto& invoke = std::get<Invoke>(activity().what);
  record({.kind = Record::Kind::call_accepted, .node = calling.id, .value = answer});
  if (!invoke.transient) state_.beliefs.revise(answer);
  drop_goals([&](const logic::Goal& top) { return query_.reaches(answer, top).has_value(); });
  if (reached) variables().merge(*reached);
  if (invoke.result) variables().bind(*invoke.result, answer);
  make_ready();
  finish();
}

void Run::take_failure(Calling& calling, const Outcome& outcome) {
  using Move = services::NextMove::Kind;
  const services::Service& service = workflow_.declarations.catalog[calling.call.service];
  const bool was_withdrawn = outcome.kind == Outcome::Kind::passed_over && calling.delivery.attempts == 1;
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

  if (move.kind == Move::fail) return give_up(calling, fault);
  if (move.kind == Move::resend) {
    calling.phase = Calling::Phase::backing_off;
    commands_.emplace_back(SetTimer{calling.id, now_ + move.delay});
    return;
  }
  calling.phase = Calling::Phase::needs_attention;
  if (!state_.problem.empty()) return;
  state_.problem = fmt::format("the outcome of {} is unknown, and it may have altered the world: {}",
                               logic::to_short_text(calling.call.label), services::describe(outcome));
}

void Run::give_up(Calling& calling, const Term& fault) {
  Calling failed = std::move(calling);
  make_ready();
  if (!thread_->stopped) try_next_service(std::move(failed), fault);
}

}  // namespace goalflow::workflows
