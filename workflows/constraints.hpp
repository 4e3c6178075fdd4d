// A user's constraints (section 2.1 of the Golog paper).
#pragma once

#include <vector>

#include "logic/term.hpp"

namespace goalflow::workflows {

/// <gf:desirable call="…" condition="…"/>: an action or a call whose label matches is only made if the
/// condition holds.
struct Desirable {
  logic::Term call;
  logic::Guard condition;
};

struct Constraints {
  std::vector<Desirable> desirable;
  /// <gf:never condition="…"/>: no step may leave a state in which one of these holds.
  std::vector<logic::Guard> never;

  bool empty() const { return desirable.empty() && never.empty(); }
};

}  // namespace goalflow::workflows
