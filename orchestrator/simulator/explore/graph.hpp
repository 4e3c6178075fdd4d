// Every run of an instance, with equal configurations merged.
#pragma once

#include <chrono>
#include <functional>
#include <span>
#include <vector>

#include "orchestrator/simulator/explore/key.hpp"

namespace goalflow::orchestrator::exploration {

using Deadline = std::chrono::steady_clock::time_point;
inline bool has_passed(Deadline deadline) { return std::chrono::steady_clock::now() >= deadline; }

/// A walk stops when what tells its states apart takes so many bytes.
inline constexpr std::size_t max_key_bytes = std::size_t{128} * 1024 * 1024;

/// A position in `Graph::nodes`. 0 is the start.
using NodeIndex = std::uint32_t;

struct Edge {
  NodeIndex to = 0;
  Move move;
};

struct Node {
  /// The instance has ended, or nothing more can happen.
  bool is_over = false;
  workflows::Status status = workflows::Status::running;
  /// For each top-level goal, whether it is achieved beyond the reach of any transaction.
  std::vector<bool> achieved;
  /// One for each choice.
  std::vector<Edge> edges;
  /// How the walk first came here.
  NodeIndex parent = 0;
  std::uint32_t choice = 0;

  /// The walk stopped before it went on from here.
  bool is_open() const { return !is_over && edges.empty(); }
  bool is_success() const { return is_over && status == workflows::Status::achieved; }
};

/// Why a walk left nodes open.
enum class Stop : std::uint8_t { none, precision, states, memory, time };

struct Graph {
  std::vector<Node> nodes;
  Stop stop = Stop::none;

  /// The choices that lead from the start to `node`.
  std::vector<std::uint32_t> path_to(NodeIndex node) const;
  /// Each node after those that it leads to, as far as cycles allow.
  std::vector<NodeIndex> last_first() const;
  /// For each node from which one that `is_wanted` can be reached, the first choice of a shortest way; 0 for
  /// those that are wanted.
  std::vector<std::optional<std::uint32_t>> ways_to(const std::function<bool(const Node&)>& is_wanted) const;
};

struct WalkLimits {
  std::size_t states = 0;
  Deadline deadline;
  /// Asked now and then once the walk has grown large. Stops it by returning true.
  std::function<bool(const Graph&)> is_enough;
};

/// Goes on from the likeliest open node first. Without `keys`, nothing is merged.
Graph walk(Stepper& stepper, Keys* keys, const WalkLimits& limits);

}  // namespace goalflow::orchestrator::exploration
