// The calls that a search considers of services whose laws are ground by their calls.
#pragma once

#include "services/world/repair.hpp"

namespace goalflow::services {

struct OpenCalls {
  /// In full.
  std::vector<logic::Term> calls;
  /// Whether `max_open_calls` kept the beliefs from giving values.
  bool is_narrowed = false;
};

/// Each parameter takes the values that stand, in the ground `atoms`, in the laws or in the beliefs, in a
/// place with which some law or some `needs` links it by a variable. Throws LimitError if `atoms` and the
/// laws alone give too many.
OpenCalls open_calls(const Situation& situation, std::span<const logic::Term> atoms);

}  // namespace goalflow::services
