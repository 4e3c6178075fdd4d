// The smallest sets of services whose failing defeats a run.
#pragma once

#include <map>

#include "orchestrator/simulator/explore/replay.hpp"

namespace goalflow::orchestrator::exploration {

/// Where there are more sets, the largest are left out.
inline constexpr std::size_t max_defeating_sets = 2000;

/// In rising order.
using ServiceSet = std::vector<services::ServiceIndex>;

struct Defeats {
  /// Each defeats, and no part of it does. Sorted by size, then by names.
  std::vector<ServiceSet> sets;
  bool is_complete = true;
  /// If it is not complete: no set of fewer services than this is missing.
  std::size_t complete_below = 0;
};

/// Asks what happens if some services fail every call, and all others answer well.
class DefeatFinder {
 public:
  /// `subject` and `keys` must outlive this.
  DefeatFinder(const Subject& subject, Keys& keys, Deadline deadline);

  /// What defeats the instance, and then what defeats each top-level goal.
  std::vector<Defeats> find(std::size_t max_states);
  /// The run in which `failing` fail.
  const Run& run_with(const ServiceSet& failing);
  /// The services for whose good answers a value was made up.
  const std::set<services::ServiceIndex>& made_up() const { return made_up_; }

 private:
  /// Of the instance if `target` is 0, and else of that goal, counted from 1.
  Defeats read(const Graph& graph, std::size_t target, bool is_exact, bool is_last_try);

  const Subject& subject_;
  Keys& keys_;
  Deadline deadline_;
  Menu menu_;
  std::map<ServiceSet, Run> runs_;
  std::set<services::ServiceIndex> made_up_;
};

}  // namespace goalflow::orchestrator::exploration
