// Chances and expectations over a graph of runs, cycles included.
#pragma once

#include <map>

#include "orchestrator/simulator/explore/graph.hpp"

namespace goalflow::orchestrator::exploration {

/// The exact solution is given up for iteration once it has taken so many steps more than a graph without
/// cycles needs.
inline constexpr std::size_t max_elimination_steps = 5'000'000;
/// Iteration follows at most about so many edges for one question.
inline constexpr std::size_t max_iteration_steps = 100'000'000;

/// A graph as a Markov chain, solved by eliminating one node after another. That needs no subtraction, so
/// a loop that is left once in a billion rounds loses no digits.
class Chain {
 public:
  using EdgeValue = std::function<double(const Edge&)>;
  using NodeValue = std::function<double(const Node&)>;

  /// A run stops at a node that is over or open, in a loop that it can never leave, and on an edge that
  /// `stops_at` accepts. `graph` must outlive this.
  explicit Chain(const Graph& graph, std::function<bool(const Edge&)> stops_at = {});

  /// For a run from each node, the mean of `at_stop` of where it stops, plus `on_edge` of each edge on the
  /// way. Neither may be negative, and `on_edge` may be empty.
  std::vector<double> means(const NodeValue& at_stop, const EdgeValue& on_edge = {}) const;
  /// The same from the start.
  double mean(const NodeValue& at_stop, const EdgeValue& on_edge = {}) const {
    return means(at_stop, on_edge).front();
  }
  /// If not, means are only lower bounds.
  bool is_exact() const { return is_exact_; }

 private:
  struct Row {
    std::map<NodeIndex, double> next;
    /// The chance of stopping before any of those.
    double stop = 0;
    /// The chance of anything but coming straight back.
    double leave = 1;
    bool is_stop = false;
  };
  /// Eliminating `from` added `share` times its row to that of `to`.
  struct Addition {
    NodeIndex from = 0;
    NodeIndex to = 0;
    double share = 0;
  };

  void fill_rows();
  bool eliminate();

  const Graph& graph_;
  std::function<bool(const Edge&)> stops_at_;
  std::vector<NodeIndex> order_;
  std::vector<Row> rows_;
  std::vector<Addition> additions_;
  std::size_t edges_ = 0;
  bool is_exact_ = true;
};

}  // namespace goalflow::orchestrator::exploration
