#include "workflows/report.hpp"

#include <algorithm>
#include <utility>

#include "logic/list_of.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"
#include "services/json_terms.hpp"

namespace goalflow::workflows {
namespace {

using logic::list_of;
using logic::Term;
using services::json_spelling;
using services::json_string;
using Members = std::vector<std::pair<std::string, Term>>;
using Outcome = CallReport::Outcome;

Term answer_of(const CallReport& call) {
  switch (call.outcome) {
    case Outcome::pending: return {};
    case Outcome::failed: return json_string("failure");
    case Outcome::unknown: return json_string("unknown");
    default: return json_spelling(call.value);
  }
}

/// The name stands as a scenario gives it, without the quotes that a source may need.
Term label_of(const CallReport& call) {
  const Term& label = call.label;
  return Term::string(label.arity() == 0 ? label.text()
                                         : label.text() + "(" + logic::to_text(label.args()) + ")");
}

Term call_term(const CallReport& call) {
  constexpr std::size_t most_members = 9;
  Members members;
  members.reserve(most_members);
  members.emplace_back("call", label_of(call));
  members.emplace_back("goal", call.goal.is(logic::Kind::null) ? Term() : json_spelling(call.goal));
  members.emplace_back("input", json_spelling(call.input));
  members.emplace_back("answer", answer_of(call));
  members.emplace_back("outcome", json_string(name_of(call.outcome)));
  members.emplace_back("retries", Term::integer(call.retries));
  if (call.is_undo) members.emplace_back("undo", Term::boolean(true));
  if (call.outcome == Outcome::discarded) {
    members.emplace_back("reason", json_string(services::reasons::discarded));
  } else if (call.outcome != Outcome::accepted && call.value.arity() > 0) {
    members.emplace_back("reason", Term::string(logic::to_plain_text(call.value.arg(0))));
  }
  if (!call.message.empty()) members.emplace_back("message", Term::string(call.message));
  return Term::object(std::move(members));
}

Term goal_term(const Result::GoalState& state) {
  return Term::object({{"goal", json_spelling(state.goal)}, {"achieved", Term::boolean(state.achieved)}});
}

Term output_of(const std::vector<logic::Guard>& guards, logic::Beliefs& beliefs, logic::Time now) {
  Members members;
  for (const logic::Guard& guard : guards) {
    const auto bindings = logic::Query(beliefs, now).first(guard);
    if (!bindings) continue;
    for (const auto& [variable, value] : bindings->entries()) {
      if (value) members.emplace_back(variable.text(), *value);
    }
  }
  return Term::object(std::move(members));
}

}  // namespace

std::string_view name_of(Status status) {
  switch (status) {
    case Status::running: return "running";
    case Status::waiting: return "waiting";
    case Status::needs_attention: return "needs_attention";
    case Status::achieved: return "achieved";
    case Status::failed: return "failed";
    case Status::cancelled: return "cancelled";
  }
  std::unreachable();
}

std::string_view name_of(Outcome outcome) {
  switch (outcome) {
    case Outcome::pending: return "pending";
    case Outcome::accepted: return "accepted";
    case Outcome::discarded: return "discarded";
    case Outcome::failed: return "failed";
    case Outcome::unknown: return "unknown";
  }
  std::unreachable();
}

Term to_term(const Result& result) {
  Members members = {{"status", json_string(name_of(result.status))},
                     {"goals", list_of(result.goals, goal_term)},
                     {"beliefs", list_of(result.beliefs.list(), json_spelling)},
                     {"calls", list_of(result.calls, call_term)},
                     {"actions", list_of(result.actions, json_spelling)},
                     {"output", result.output}};
  if (!result.error.empty()) members.emplace_back("error", Term::string(result.error));
  return Term::object(std::move(members));
}

void Report::add(const Record& record) {
  using enum Record::Kind;
  switch (record.kind) {
    case call_sent:
      positions_[record.node] = calls_.size();
      calls_.push_back({.call = {.label = record.subject, .goal = record.value, .input = record.input}});
      calls_.back().call.is_undo = record.reason == "undo";
      break;
    case call_retried: ++calls_[positions_.at(record.node)].call.retries; break;
    case call_withdrawn: calls_[positions_.at(record.node)].withdrawn = true; break;
    case call_accepted: settle(record, Outcome::accepted); break;
    case call_discarded: settle(record, Outcome::discarded); break;
    case call_failed: settle(record, Outcome::failed); break;
    case call_unknown: settle(record, Outcome::unknown); break;
    case action_done: actions_.emplace_back(record.node, record.subject); break;
    case action_undone: {
      const auto undone = std::ranges::find_if(actions_.rbegin(), actions_.rend(),
                                               [&](const auto& done) { return done.first == record.node; });
      if (undone != actions_.rend()) actions_.erase(std::prev(undone.base()));
      break;
    }
    default: break;
  }
  if (next_ != nullptr) next_->add(record);
}

void Report::settle(const Record& record, Outcome outcome) {
  CallReport& call = calls_[positions_.at(record.node)].call;
  call.outcome = outcome;
  call.value = record.value;
  call.message = record.reason;
}

Result Report::result(const Declarations& declarations, const Executor& instance, logic::Time now) const {
  Result result{.status = instance.status(), .beliefs = instance.beliefs(), .error = instance.problem()};
  result.actions.reserve(actions_.size());
  for (const auto& [node, action] : actions_) result.actions.push_back(action);
  const std::vector<bool>& achieved = instance.achieved();
  for (std::size_t index = 0; index < declarations.goals.size(); ++index) {
    result.goals.push_back({declarations.goals[index], index < achieved.size() && achieved[index]});
  }
  result.calls.reserve(calls_.size());
  for (const Entry& entry : calls_) {
    if (!entry.withdrawn) result.calls.push_back(entry.call);
  }
  try {
    result.output = output_of(declarations.outputs, result.beliefs, now);
  } catch (const logic::LimitError& error) {
    // The calls were made, so the rest of the result must not be lost.
    if (result.status == Status::achieved) result.status = Status::failed;
    if (result.error.empty()) result.error = std::string("the output cannot be computed: ") + error.what();
  }
  return result;
}

}  // namespace goalflow::workflows
