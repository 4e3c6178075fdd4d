// Which calls have altered the world, and have not been undone.
#pragma once

#include <compare>
#include <vector>

#include "workflows/machine/state.hpp"

namespace goalflow::orchestrator::exploration {

/// A call of `service` that nothing can take back any more.
struct Standing {
  services::ServiceIndex service = 0;
  /// It may or may not have been carried out.
  bool is_unknown = false;

  auto operator<=>(const Standing&) const = default;
};

/// The world-altering calls of one run whose fate is still open. Those of undos are not counted.
struct Ledger {
  /// A scope around a call, whose compensation handler undoes it with others.
  struct Cover {
    std::uint32_t handler_line = 0;
    std::uint64_t since = 0;

    bool operator==(const Cover&) const = default;
  };
  struct Entry {
    workflows::NodeId call = 0;
    logic::Term label;
    Standing what;
    bool is_settled = false;
    bool is_undone = false;
    /// The undo that is taking it back, or 0.
    workflows::NodeId undo = 0;
    std::vector<Cover> covers;
  };

  /// `altered` says whether an answer that the record discards has changed the world all the same.
  void note(const workflows::Record& record, const services::Catalog& catalog, bool altered);
  /// Notes the scopes around a call that `state` has just sent.
  void cover(workflows::WaitId call, const workflows::State& state, const workflows::Workflow& workflow);
  /// Removes the calls that are over, and returns those that stand. For when no undo can follow.
  std::vector<Standing> close();

  std::vector<Entry> entries;

 private:
  void begin_undo(const workflows::Record& record);
};

}  // namespace goalflow::orchestrator::exploration
