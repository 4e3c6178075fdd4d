// Calls: choosing services, sending, and judging answers (Definitions 21 to 25 and 29).
#include <algorithm>

#include "compiler/interpreter/instance.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "workflows/preference.hpp"

namespace goalflow::compiler::interpreter {
namespace {

using logic::Term;
using services::Outcome;

/// Spreads the numbers of calls over the seeds of their jitter.
constexpr std::uint64_t jitter_stride = 0x9e3779b97f4a7c15U;

}  // namespace

void Instance::begin(Branch& branch, const CallStep& step) {
  const logic::Goal goal = logic::instantiate(step.goal, branch.context.variables, now_);
  if (skip_if_believed(branch, goal)) return;
  const services::Catalog& catalog = program_.declarations.catalog;
  Calling calling{.transient = step.transient,
                  .untried = step.service ? std::vector{catalog.find(*step.service).value()}
                                          : catalog.candidates(logic::atom_of(goal), beliefs_.theory()),
                  .call = {.goal = goal, .input = evaluate_formula(step.input, branch.context.variables)}};
  auto call = choose_service(branch, calling);
  if (!call) {
    fail(branch, services::reasons::no_service, "no service matches " + logic::to_short_text(goal));
    return;
  }
  begin_call(branch, branch.state.emplace<Calling>(std::move(calling)), std::move(*call));
}

void Instance::call_directly(Branch& branch, const NamedStep& step) {
  const Term head = logic::evaluate(step.head, branch.context.variables, now_);
  const services::Catalog& catalog = program_.declarations.catalog;
  auto call = services::Matchmaker(catalog, beliefs_, now_)
                  .match_direct(catalog.find(head.text()).value(), head.args());
  if (!call) {
    fail(branch, services::reasons::no_service,
         logic::name_to_text(head.text()) + " cannot be called: " + services::describe(call.error()));
    return;
  }
  begin_call(branch, branch.state.emplace<Calling>(Calling{.transient = step.transient}), std::move(*call));
}

std::optional<services::Call> Instance::choose_service(const Branch& branch, Calling& calling) {
  const services::Catalog& catalog = program_.declarations.catalog;
  const bool is_random = order_ == workflows::Order::random;
  const bool wants_all = is_random || !program_.declarations.preferences.empty();
  services::Matchmaker matchmaker(catalog, beliefs_, now_);
  std::vector<workflows::Match> matches;
  std::vector<std::pair<services::ServiceIndex, services::Mismatch>> mismatches;
  for (const services::ServiceIndex index : calling.untried) {
    auto call = matchmaker.match(index, calling.call.input, *calling.call.goal);
    if (!call) {
      mismatches.emplace_back(index, call.error());
      continue;
    }
    matches.push_back({&catalog[index], std::move(*call)});
    if (!wants_all) break;
  }
  if (matches.empty()) {
    // Only now is it certain that these are never called.
    for (const auto& [index, mismatch] : mismatches) {
      explain(branch, {.kind = Record::Kind::service_passed,
                       .subject = Term::compound(catalog[index].name),
                       .reason = services::describe(mismatch)});
    }
    return std::nullopt;
  }
  workflows::keep_preferred(matches, program_.declarations, observed_, now_);
  services::Call& chosen = matches[is_random ? random_.below(matches.size()) : 0].call;
  std::erase(calling.untried, chosen.service);
  return std::move(chosen);
}

void Instance::begin_call(Branch& branch, Calling& calling, services::Call call) {
  calling.call = std::move(call);
  calling.delivery = {};
  calling.id = ++last_id_;
  calling.number = ++calls_begun_;
  calling.node = ++last_node_;
  report({.kind = Record::Kind::call_sent,
          .node = calling.node,
          .parent = branch.context.node,
          .subject = calling.call.label,
          .value = calling.call.goal.value_or(Term()),
          .input = calling.call.input,
          .line = branch.line});
  send(branch, calling);
}

void Instance::send(Branch& branch, Calling& calling) {
  in_flight_[calling.id] = &branch;
  commands_.emplace_back(workflows::Send{calling.id, calling.call, calling.delivery.attempts});
}

std::optional<std::string> Instance::objection(const Branch& branch, const services::Call& call,
                                               const logic::Formula& answer) {
  auto found = services::Matchmaker(program_.declarations.catalog, beliefs_, now_).objection(call, answer);
  if (found || !call.goal) return found;
  std::vector<logic::Goal> goals{*call.goal};
  if (logic::is_goal(branch.context.goal)) goals.push_back(branch.context.goal);
  for (const logic::Goal& goal : goals) {
    if (query().breaks_where(answer, goal)) return "it breaks the condition of " + logic::to_short_text(goal);
  }
  if (std::ranges::any_of(goals,
                          [&](const auto& goal) { return query().reaches(answer, goal).has_value(); })) {
    return std::nullopt;
  }
  return "it does not reach " + logic::to_short_text(*call.goal);
}

void Instance::take_answer(Branch& branch, Calling& calling, const logic::Formula& answer) {
  const workflows::Declarations& declared = program_.declarations;
  const std::optional<std::string> why = objection(branch, calling.call, answer);
  workflows::observe(declared, declared.catalog[calling.call.service], !why, observed_);
  if (why) {
    report(calling, Record::Kind::call_discarded, answer, *why);
    calling.fault = services::failure_fault(
        calling.call, Outcome::without_answer(Outcome::Kind::failed, services::reasons::discarded, *why));
    try_next_service(branch, calling);
    return;
  }
  report(calling, Record::Kind::call_accepted, answer);
  if (!calling.transient) beliefs_.revise(answer);
  drop_goals_reached_by(answer);
  if (calling.call.goal) {
    if (const auto found = query().reaches(answer, *calling.call.goal))
      branch.context.variables.merge(*found);
  }
  conclude(branch, answer);
  wake(branch);
}

void Instance::take_failure(Branch& branch, Calling& calling, const Outcome& outcome) {
  calling.fault = services::failure_fault(calling.call, outcome);
  std::string why = services::describe(outcome);
  if (outcome.kind == Outcome::Kind::passed_over && calling.delivery.attempts == 1) {
    report(calling, Record::Kind::call_withdrawn, *calling.fault, std::move(why));
    try_next_service(branch, calling);
    return;
  }
  const std::uint64_t jitter =
      logic::Random{seed_ ^ (calling.number * jitter_stride) ^ calling.delivery.attempts}.next();
  const services::Service& service = program_.declarations.catalog[calling.call.service];
  const services::NextMove move =
      services::next_move(service, outcome, calling.delivery, !branch.stopped, jitter);
  if (move.kind == services::NextMove::Kind::resend) {
    report(calling, Record::Kind::call_retried, Term::integer(move.delay.count()), std::move(why));
    calling.backoff = set_timer(branch, move.delay);
    return;
  }
  report(calling, calling.delivery.uncertain ? Record::Kind::call_unknown : Record::Kind::call_failed,
         *calling.fault, why);
  if (move.kind == services::NextMove::Kind::fail) {
    workflows::observe(program_.declarations, service, false, observed_);
    try_next_service(branch, calling);
    return;
  }
  if (!std::exchange(needs_attention_, true)) {
    problem_ = logic::to_short_text(calling.call.label) + " may have been carried out: " + why;
  }
  branch.state = Parked{};
}

void Instance::try_next_service(Branch& branch, Calling& calling) {
  if (auto call = branch.stopped ? std::nullopt : choose_service(branch, calling)) {
    begin_call(branch, calling, std::move(*call));
    return;
  }
  branch.ending = {Ending::Kind::faulted, *calling.fault};
  wake(branch);
}

void Instance::stop_calling(Branch& branch, Calling& calling) {
  // What is in flight, or may have arrived, is seen to its end.
  if (!calling.backoff || calling.delivery.uncertain) return;
  cancel_timer(*calling.backoff);
  const std::string why = "it was stopped before it could be sent again";
  report(calling, Record::Kind::call_failed, services::failure_fault(services::reasons::stopped, why), why);
  wake(branch);
}

void Instance::report(const Calling& calling, Record::Kind kind, Term value, std::string reason) {
  report({.kind = kind,
          .node = calling.node,
          .subject = calling.call.label,
          .value = std::move(value),
          .reason = std::move(reason)});
}

}  // namespace goalflow::compiler::interpreter
