#include "orchestrator/simulator/explore/chain.hpp"

#include <ranges>
#include <utility>

namespace goalflow::orchestrator::exploration {

Chain::Chain(const Graph& graph, std::function<bool(const Edge&)> stops_at)
    : graph_(graph), stops_at_(std::move(stops_at)), order_(graph.last_first()) {
  fill_rows();
  is_exact_ = eliminate();
  if (is_exact_) return;
  additions_.clear();
  fill_rows();
}

void Chain::fill_rows() {
  rows_.assign(graph_.nodes.size(), Row());
  edges_ = 0;
  for (NodeIndex index = 0; index < rows_.size(); ++index) {
    Row& row = rows_[index];
    row.is_stop = graph_.nodes[index].edges.empty();
    for (const Edge& edge : graph_.nodes[index].edges) {
      (stops_at_ && stops_at_(edge) ? row.stop : row.next[edge.to]) += edge.move.chance;
      ++edges_;
    }
  }
}

bool Chain::eliminate() {
  std::vector<std::vector<NodeIndex>> sources(rows_.size());
  for (NodeIndex index = 0; index < rows_.size(); ++index) {
    for (const auto& [to, chance] : rows_[index].next) sources[to].push_back(index);
  }
  std::vector<bool> is_gone(rows_.size());
  std::size_t steps = 0;
  for (const NodeIndex index : order_) {
    Row& row = rows_[index];
    is_gone[index] = true;
    row.next.erase(index);
    row.leave = row.stop;
    for (const auto& [to, chance] : row.next) row.leave += chance;
    if (row.leave == 0) {
      row.is_stop = true;
      row.leave = row.stop = 1;
    }
    for (const NodeIndex source : sources[index]) {
      if (is_gone[source]) continue;
      Row& before = rows_[source];
      const double share = before.next.extract(index).mapped() / row.leave;
      additions_.push_back({index, source, share});
      before.stop += share * row.stop;
      for (const auto& [to, chance] : row.next) {
        const auto [entry, is_new] = before.next.try_emplace(to, 0);
        entry->second += share * chance;
        if (is_new) sources[to].push_back(source);
      }
      steps += row.next.size();
      if (steps > max_elimination_steps) return false;
    }
  }
  return true;
}

std::vector<double> Chain::means(const NodeValue& at_stop, const EdgeValue& on_edge) const {
  std::vector<double> own(rows_.size());
  for (NodeIndex index = 0; index < rows_.size(); ++index) {
    const Node& node = graph_.nodes[index];
    if (rows_[index].is_stop) {
      own[index] = at_stop(node);
    } else if (on_edge) {
      for (const Edge& edge : node.edges) own[index] += edge.move.chance * on_edge(edge);
    }
  }
  for (const auto& [from, to, share] : additions_) {
    if (!rows_[to].is_stop) own[to] += share * own[from];
  }
  std::vector<double> means(rows_.size());
  const auto update = [&](NodeIndex index) {
    double sum = own[index];
    for (const auto& [to, chance] : rows_[index].next) sum += chance * means[to];
    sum /= rows_[index].leave;
    return std::exchange(means[index], sum) < sum;
  };
  if (is_exact_) {
    for (const NodeIndex index : std::views::reverse(order_)) update(index);
    return means;
  }
  bool has_risen = true;
  for (std::size_t steps = 0; has_risen && steps < max_iteration_steps; steps += edges_) {
    has_risen = false;
    for (const NodeIndex index : order_) has_risen = update(index) || has_risen;
  }
  return means;
}

}  // namespace goalflow::orchestrator::exploration
