#include "workflows/walk.hpp"

#include <unordered_set>

namespace goalflow::workflows {
namespace {

template <typename Value, typename Visit>
void visit_each(const Value& value, const Visit& visit) {
  if constexpr (std::ranges::range<Value>) {
    for (const auto& item : value) visit(item);
  } else if constexpr (requires { value.has_value(); }) {
    if (value) visit(*value);
  } else {
    visit(value);
  }
}

}  // namespace

void for_each_child(const Activity& activity, const std::function<void(ActivityId)>& visit) {
  const auto each = [&](const auto&... parts) { (visit_each(parts, visit), ...); };
  std::visit(
      [&]<typename What>(const What& what) {
        if constexpr (OneOf<What, Sequence>) {
          each(what.steps);
        } else if constexpr (OneOf<What, Flow>) {
          each(what.branches);
        } else if constexpr (OneOf<What, If>) {
          for (const If::Branch& branch : what.branches) visit(branch.body);
          each(what.otherwise);
        } else if constexpr (OneOf<What, Choose>) {
          for (const Choose::Option& option : what.options) visit(option.body);
          each(what.otherwise);
        } else if constexpr (OneOf<What, Scope>) {
          each(what.body, what.compensation);
          for (const Scope::Handler& handler : what.handlers) visit(handler.body);
        } else if constexpr (requires { what.body; }) {
          visit(what.body);
        }
      },
      activity.what);
}

void for_each_term(const Activity& activity, const std::function<void(const logic::Term&)>& visit) {
  const auto each = [&](const auto&... parts) { (visit_each(parts, visit), ...); };
  std::visit(
      [&]<typename What>(const What& what) {
        if constexpr (OneOf<What, If>) {
          for (const If::Branch& branch : what.branches) visit(branch.condition);
        } else if constexpr (OneOf<What, Choose>) {
          each(what.subject);
          for (const Choose::Option& option : what.options) each(option.pattern, option.condition);
        } else if constexpr (OneOf<What, Scope>) {
          for (const Scope::Handler& handler : what.handlers) visit(handler.pattern);
        } else if constexpr (OneOf<What, Invoke>) {
          each(what.input, what.or_goal, what.repair);
        } else if constexpr (OneOf<What, Achieve>) {
          each(what.success, what.failure);
        } else if constexpr (OneOf<What, Revise>) {
          visit(what.update.formula);
        }
        if constexpr (requires { what.condition; }) each(what.condition);
        if constexpr (requires { what.arguments; }) each(what.arguments);
        if constexpr (requires { what.goal; }) each(what.goal);
        if constexpr (requires { what.value; }) each(what.value);
        if constexpr (requires { what.fault; }) each(what.fault);
        if constexpr (requires { what.action; }) each(what.action);
        if constexpr (requires { what.duration; }) each(what.duration);
        if constexpr (requires { what.within; }) each(what.within);
        if constexpr (requires { what.parallel; }) each(what.parallel);
      },
      activity.what);
}

void for_each_activity(const Workflow& workflow, ActivityId root, bool follows_calls,
                       const std::function<void(const Activity&)>& visit) {
  std::unordered_set<ActivityId> seen{root};
  std::vector<ActivityId> open{root};
  const auto reach = [&](ActivityId id) {
    if (seen.insert(id).second) open.push_back(id);
  };
  while (!open.empty()) {
    const Activity& activity = workflow.activities[open.back()];
    open.pop_back();
    visit(activity);
    for_each_child(activity, reach);
    if (const auto* call = std::get_if<CallProcedure>(&activity.what); call != nullptr && follows_calls)
      reach(workflow.procedures[call->procedure].body);
  }
}

}  // namespace goalflow::workflows
