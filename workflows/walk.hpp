// Visiting the parts of a workflow's activities.
#pragma once

#include <concepts>
#include <functional>

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

template <typename Value, typename... Types>
concept OneOf = (std::same_as<std::remove_const_t<Value>, Types> || ...);

/// Visits the activities that stand directly in `activity`.
void for_each_child(const Activity& activity, const std::function<void(ActivityId)>& visit);

/// Visits the terms that `activity` itself evaluates or matches.
void for_each_term(const Activity& activity, const std::function<void(const logic::Term&)>& visit);

/// Visits `root` and all that stands in it, once each; with `follows_calls`, the procedures that they call
/// too.
void for_each_activity(const Workflow& workflow, ActivityId root, bool follows_calls,
                       const std::function<void(const Activity&)>& visit);

}  // namespace goalflow::workflows
