#include "compiler/sufficiency/loops.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "workflows/walk.hpp"

namespace goalflow::compiler::sufficiency {

using namespace workflows;

namespace {

/// The round of a procedure that goes through the rules of a goal; else its body.
ActivityId work_of(const Workflow& workflow, const Procedure& procedure) {
  const auto* loop = std::get_if<While>(&workflow.activities[procedure.body].what);
  if (loop == nullptr || !loop->condition.is_true()) return procedure.body;
  const auto* round = std::get_if<Sequence>(&workflow.activities[loop->body].what);
  const ActivityId last = round != nullptr && !round->steps.empty() ? round->steps.back() : loop->body;
  const auto* choice = std::get_if<Choose>(&workflow.activities[last].what);
  const bool tries_rules = choice != nullptr && !choice->retries &&
                           std::holds_alternative<Throw>(workflow.activities[choice->otherwise].what);
  return tries_rules ? loop->body : procedure.body;
}

std::string_view loop_word(const Activity& activity) {
  if (std::holds_alternative<While>(activity.what)) return "while";
  if (std::holds_alternative<Repeat>(activity.what)) return "repeat";
  return std::holds_alternative<Achieve>(activity.what) ? "achieve" : "";
}

}  // namespace

std::optional<std::string> find_loop(const Workflow& workflow, const Places& places, ActivityId root,
                                     std::unordered_set<ActivityId>& loop_free) {
  struct Visit {
    ActivityId activity = 0;
    bool leaves = false;
  };
  std::unordered_set<ActivityId> open;
  for (std::vector<Visit> visits{{root}}; !visits.empty();) {
    const auto [id, leaves] = visits.back();
    visits.pop_back();
    if (leaves) loop_free.insert(open.extract(id));
    if (loop_free.contains(id) || !open.insert(id).second) continue;
    const Activity& activity = workflow.activities[id];
    if (const std::string_view word = loop_word(activity); !word.empty()) {
      const auto place = places.steps.find(id);
      return place == places.steps.end() ? fmt::format("'{}'", word)
                                         : fmt::format("'{}' on line {}", word, place->second.line());
    }
    visits.push_back({id, true});
    const std::ptrdiff_t first_part = std::ssize(visits);
    if (const auto* call = std::get_if<CallProcedure>(&activity.what)) {
      const Procedure& procedure = workflow.procedures[call->procedure];
      const ActivityId work = work_of(workflow, procedure);
      if (open.contains(work)) return logic::abbreviate(procedure.name) + " is recursive";
      visits.push_back({work});
    } else if (const auto* scope = std::get_if<Scope>(&activity.what)) {
      // An undo is no part of a run.
      visits.push_back({scope->body});
      for (const Scope::Handler& handler : scope->handlers) visits.push_back({handler.body});
    } else {
      for_each_child(activity, [&](ActivityId child) { visits.push_back({child}); });
    }
    std::reverse(visits.begin() + first_part, visits.end());
  }
  return std::nullopt;
}

}  // namespace goalflow::compiler::sufficiency
