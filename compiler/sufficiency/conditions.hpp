// The conditions that an activity tests.
#pragma once

#include "workflows/search/search.hpp"

namespace goalflow::compiler::sufficiency {

struct Condition {
  /// As in `SelfSufficiency::Unknown`.
  std::string_view kind;
  std::string owner;
  logic::Guard guard;
  logic::Bindings bindings;
  /// The body of the option that it guards.
  std::optional<workflows::ActivityId> option;
};

/// What must be known to take `step`, by equations 9, 10, 12, 14 and 15: for an action or a call, whether it
/// is possible and whether it is desirable. Whether a goal is reached already is no such condition.
std::vector<Condition> conditions_at(const workflows::Workflow& workflow, const workflows::SearchStep& step);

}  // namespace goalflow::compiler::sufficiency
