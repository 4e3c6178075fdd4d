// Where the parts of a workflow were written, for findings that are made after it has been read.
#pragma once

#include <map>
#include <vector>

#include "workflows/workflow.hpp"

namespace goalflow::workflows {

struct Places {
  /// Of each Invoke.
  std::map<ActivityId, logic::Location> calls;
  /// Of each activity that stands for a step.
  std::map<ActivityId, logic::Location> steps;
  /// Of each option of a Choose, by its body.
  std::map<ActivityId, logic::Location> options;
  /// Of each law of the world, in order.
  std::vector<logic::Location> laws;
};

}  // namespace goalflow::workflows
