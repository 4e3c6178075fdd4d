// Whether a part of a workflow is loop-free.
#pragma once

#include <optional>
#include <string>
#include <unordered_set>

#include "workflows/places.hpp"

namespace goalflow::compiler::sufficiency {

/// As a clause, a `while`, `repeat`, `achieve` or recursion that `root` can come to. Trying the rules of a
/// goal in turn is no loop, and neither is `for`. `loop_free` keeps the activities that need no second look.
std::optional<std::string> find_loop(const workflows::Workflow& workflow, const workflows::Places& places,
                                     workflows::ActivityId root,
                                     std::unordered_set<workflows::ActivityId>& loop_free);

}  // namespace goalflow::compiler::sufficiency
