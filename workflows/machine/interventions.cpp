#include <fmt/core.h>

#include <algorithm>

#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "workflows/machine/run.hpp"
#include "workflows/procedure_name.hpp"

namespace goalflow::workflows {

using logic::Term;
using services::Outcome;
using Phase = Calling::Phase;

namespace {

Refusal settled_already() { return {false, "the call is no longer waiting for this"}; }

}  // namespace

Calling* Run::select_call(WaitId id, std::initializer_list<Phase> phases) {
  const auto wait = state_.waits.find(id);
  if (wait == state_.waits.end()) return nullptr;
  select(wait->second);
  auto* calling = std::get_if<Calling>(&thread_->wait);
  return calling != nullptr && std::ranges::find(phases, calling->phase) != phases.end() ? calling : nullptr;
}

std::optional<Refusal> Run::receive(const Deferred& deferred) {
  Calling* calling = select_call(deferred.call, {Phase::in_flight});
  if (calling == nullptr) return settled_already();
  calling->phase = Phase::deferred;
  set_timer(calling->id, service_of(*calling).timeout.value_or(default_callback_timeout));
  record({.kind = Record::Kind::call_deferred, .node = calling->id});
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const CalledBack& callback) {
  Calling* calling = select_call(callback.call, {Phase::in_flight, Phase::deferred, Phase::backing_off});
  if (calling == nullptr) return settled_already();
  cancel_timer(calling->id);
  take_outcome(*calling, callback.outcome);
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const HeldBack& held) {
  Calling* calling = select_call(held.call, {Phase::in_flight});
  if (calling == nullptr) return settled_already();
  calling->phase = Phase::backing_off;
  set_timer(calling->id, {});
  if (thread_->stopped) interrupt_wait();
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const Recovered& /*recovered*/) {
  const Outcome unknown = Outcome::without_answer(Outcome::Kind::unknown, services::reasons::restart,
                                                  "the server stopped before the answer came");
  for (const WaitId id : state_.calls_in(Phase::in_flight)) {
    Calling* calling = select_call(id, {Phase::in_flight});
    if (calling == nullptr) continue;
    if (!service_of(*calling).is_repeatable()) {
      take_outcome(*calling, unknown);
      continue;
    }
    calling->delivery.uncertain = true;
    record({.kind = Record::Kind::call_retried,
            .node = id,
            .value = services::failure_fault(calling->call, unknown),
            .reason = unknown.message});
    send(*calling);
  }
  for (auto& [leader, course] : state_.courses) {
    if (course.phase != Course::Phase::searching) continue;
    select(leader);
    start_search(course);
  }
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const Resolved& resolved) {
  const std::vector<Attention> open = state_.attention();
  if (open.empty()) return Refusal{false, "no call needs attention"};
  if (!resolved.call && open.size() > 1) return Refusal{true, "several calls need attention, so say which"};
  const WaitId id = resolved.call.value_or(open.front().id);
  if (std::ranges::find(open, id, &Attention::id) == open.end())
    return Refusal{false, "that call does not need attention"};
  select(state_.waits.at(id));
  auto* calling = std::get_if<Calling>(&thread_->wait);
  const bool gives_up_undo =
      resolved.action == Resolved::Action::fail && calling != nullptr && would_stick(*calling->fault);
  // A service would take a call that it has refused, sent again under its key, for the same request.
  const bool starts_anew =
      resolved.action == Resolved::Action::resend && calling != nullptr && !calling->delivery.uncertain;
  if (calling != nullptr && !gives_up_undo && !starts_anew) return resolve_call(*calling, resolved);
  if (resolved.answer && !workflow_.declarations.theory->allows(*resolved.answer))
    return Refusal{true, "the answer contradicts the laws"};
  record_resolution(id, resolved);
  resolve_step(resolved);
  return std::nullopt;
}

void Run::record_resolution(WaitId id, const Resolved& resolved) {
  constexpr std::array actions{"answer", "resend", "fail"};
  record({.kind = Record::Kind::call_resolved,
          .node = id,
          .reason = actions.at(std::to_underlying(resolved.action))});
}

void Run::resolve_step(const Resolved& resolved) {
  make_ready();
  update_problem();
  if (resolved.action == Resolved::Action::fail) {
    unwind({Unwinding::Kind::stopped});
  } else if (resolved.action == Resolved::Action::answer) {
    if (resolved.answer) state_.beliefs.revise(*resolved.answer);
    finish();
  }
  run_thread();
}

std::optional<Refusal> Run::resolve_call(Calling& calling, const Resolved& resolved) {
  Outcome outcome = Outcome::without_answer(Outcome::Kind::failed, services::reasons::by_operator,
                                            "an operator failed the call");
  if (resolved.action == Resolved::Action::answer) {
    try {
      outcome =
          Outcome::of(resolved.answer ? *resolved.answer
                                      : services::first_output(service_of(calling), calling.call, now_));
    } catch (const logic::ValueError& error) {
      return Refusal{true, fmt::format("an answer must be given: {}", error.what())};
    }
  }
  if (outcome.kind == Outcome::Kind::answered) {
    if (const auto verdict = judge(calling, outcome.answer); !verdict)
      return Refusal{true, "the answer would be discarded: " + verdict.error()};
  }
  record_resolution(calling.id, resolved);
  calling.phase = Phase::in_flight;
  update_problem();
  resolved.action == Resolved::Action::resend ? send(calling) : take_outcome(calling, outcome);
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const Halted& halted) {
  if (halted.problem.empty() && !state_.closing) state_.closing.emplace();
  end_instance(halted.problem);
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const Posted& posted) {
  if (state_.closing) return Refusal{false, "the instance is ending"};
  Term goal;
  try {
    goal = logic::instantiate(posted.goal, {}, now_);
  } catch (const logic::ValueError& error) {
    return Refusal{true, error.what()};
  }
  const auto procedure = std::ranges::find(workflow_.procedures, procedure_name(goal), &Procedure::name);
  if (procedure == workflow_.procedures.end() || procedure->parameters.size() > 1) {
    return Refusal{true, fmt::format("the orchestration has no rule for {}", logic::to_short_text(goal))};
  }
  if (procedure->parameters.empty() && !logic::where_of(goal).is_true()) {
    return Refusal{true, fmt::format("the rules for {} take no 'where'", procedure->name)};
  }
  if (state_.posted.size() == max_posted_goals) {
    return Refusal{false,
                   fmt::format("the instance has reached the limit of {} added goals", max_posted_goals)};
  }
  // The thread and the goal's node in the history share their number.
  const ThreadId id = new_id();
  Thread thread;
  thread.frame.cursors = {{.activity = procedure->body, .node = id}};
  if (!procedure->parameters.empty()) thread.frame.variables.bind(procedure->parameters.front(), goal);
  state_.threads.emplace(id, std::move(thread));
  state_.posted.emplace(id, PostedGoal{goal});
  record({.kind = Record::Kind::goal_started, .node = id, .subject = goal});
  ready_.push_back(id);
  return std::nullopt;
}

std::optional<Refusal> Run::receive(const Found& found) {
  Calling* searching = select_call(found.search, {Phase::searching});
  if (searching == nullptr) return settled_already();
  Calling calling = std::move(*searching);
  make_ready();
  calling.take_found(found.services);
  try_next_service(std::move(calling));
  run_thread();
  return std::nullopt;
}

}  // namespace goalflow::workflows
