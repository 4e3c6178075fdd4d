// Whether a program is repair safe (Theorem 2 of the transactions paper).
#pragma once

#include <optional>
#include <vector>

#include "compiler/load.hpp"
#include "services/world/safety.hpp"

namespace goalflow::compiler {

struct RepairSafety {
  struct Finding {
    services::Safety safety;
    /// Of the step.
    logic::Location location;
  };

  /// The worst of the findings, in the order safe, goal_only, undecided, unsafe.
  services::Safety::Verdict verdict = services::Safety::Verdict::safe;
  /// One for each step whose undo is inferred, and each service that it may call.
  std::vector<Finding> findings;
  /// How many undos are written out, and not empty. The theorem says nothing of a program that has any.
  std::size_t written_undos = 0;
};

/// Warns at each step that lacks a repair in some state, and at each doubtful law of the world. Nothing for a
/// workflow with no undo. This searches all states, so it is not part of loading.
std::optional<RepairSafety> check_repair_safety(const Loaded& loaded, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
