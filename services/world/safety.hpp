// Whether a call can be repaired in whatever state it is made (Theorem 2).
#pragma once

#include <string>
#include <vector>

#include "services/world/repair.hpp"

namespace goalflow::services {

struct Safety {
  enum class Verdict : std::uint8_t {
    safe,       ///< in every state in which it can be made, a plan restores that state
    goal_only,  ///< in `state` no plan does, but in every state some plan reaches the fallback
    unsafe,     ///< in `state` it has no repair, so it would fail unsent
    undecided,  ///< a bound was met
  };
  Verdict verdict = Verdict::safe;
  /// The ground call that `state` is about.
  logic::Term call;
  /// The counterexample, as literals about the fluents that matter.
  std::vector<logic::Formula> state;
  /// With `safe`, whether one plan serves in all states, as Theorem 2 asks (Definition 19).
  bool has_one_plan = false;
  /// With `undecided`, which bound.
  std::string detail;
};

/// Judges every call of `service` whose arguments match `arguments`, which may hold variables. The beliefs of
/// the situation are the declared ones, and only ground the laws. Never throws LimitError.
Safety check_safety(const Situation& situation, ServiceIndex service, std::span<const logic::Term> arguments,
                    const logic::Formula& fallback);

/// For each fluent that some transition leaves without a cause, such as one that is not `inertial`, and for a
/// declared state that breaks a static law: the line of a law that it is about, and a sentence.
std::vector<std::pair<std::uint32_t, std::string>> doubts_about(const Situation& situation);

}  // namespace goalflow::services
