#include "orchestrator/simulator/explore/graph.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace goalflow::orchestrator::exploration {
namespace {

/// A walk is large from either of these on.
constexpr std::size_t large_walk_states = 16'384;
constexpr std::size_t large_walk_bytes = std::size_t{8} * 1024 * 1024;

class Walk {
 public:
  Walk(Stepper& stepper, Keys* keys, const WalkLimits& limits)
      : stepper_(stepper), keys_(keys), limits_(limits) {}

  Graph run() && {
    add(stepper_.first(), 0, 0, 0);
    while (!open_.empty() && graph_.stop == Stop::none) {
      auto next = open_.extract(open_.begin());
      expand(next.key().second, next.key().first, next.mapped());
      if (!open_.empty()) graph_.stop = reason_to_stop();
    }
    return std::move(graph_);
  }

 private:
  Stop reason_to_stop() {
    Stop stop = Stop::none;
    if (graph_.nodes.size() >= limits_.states) stop = Stop::states;
    if (bytes_ >= max_key_bytes) stop = Stop::memory;
    if (has_passed(limits_.deadline)) stop = Stop::time;
    const bool has_grown =
        graph_.nodes.size() >= large_walk_states * scale_ || bytes_ >= large_walk_bytes * scale_;
    if (has_grown) scale_ *= 2;
    return (has_grown || stop != Stop::none) && limits_.is_enough && limits_.is_enough(graph_)
               ? Stop::precision
               : stop;
  }

  void expand(NodeIndex index, double surprise, Configuration& from) {
    const auto count = static_cast<std::uint32_t>(stepper_.choices(from));
    std::vector<Edge> edges;
    edges.reserve(count);
    const auto follow = [&](Configuration next, std::uint32_t choice) {
      Move move = stepper_.take(next, choice);
      const NodeIndex to = add(std::move(next), index, choice, surprise - std::log(move.chance));
      edges.push_back({to, std::move(move)});
    };
    for (std::uint32_t choice = 0; choice + 1 < count; ++choice) follow(from, choice);
    follow(std::move(from), count - 1);
    graph_.nodes[index].edges = std::move(edges);
  }

  NodeIndex add(Configuration configuration, NodeIndex parent, std::uint32_t choice, double surprise) {
    const auto index = static_cast<NodeIndex>(graph_.nodes.size());
    if (keys_ != nullptr) {
      const auto [entry, is_new] = known_.try_emplace(keys_->of(configuration), index);
      if (!is_new) return entry->second;
      bytes_ += entry->first.size();
    }
    Node& node = graph_.nodes.emplace_back();
    node.is_over = configuration.is_over();
    node.status = configuration.state.status();
    node.achieved = configuration.settled_goals();
    node.parent = parent;
    node.choice = choice;
    if (!node.is_over) open_.emplace(std::pair(surprise, index), std::move(configuration));
    return index;
  }

  Stepper& stepper_;
  Keys* keys_;
  const WalkLimits& limits_;
  Graph graph_;
  std::unordered_map<std::string, NodeIndex> known_;
  /// By the negated logarithm of the chance of the way on which each was found.
  std::map<std::pair<double, NodeIndex>, Configuration> open_;
  std::size_t bytes_ = 0;
  std::size_t scale_ = 1;
};

}  // namespace

Graph walk(Stepper& stepper, Keys* keys, const WalkLimits& limits) {
  return Walk(stepper, keys, limits).run();
}

std::vector<std::uint32_t> Graph::path_to(NodeIndex node) const {
  std::vector<std::uint32_t> path;
  for (; node != 0; node = nodes[node].parent) path.push_back(nodes[node].choice);
  std::ranges::reverse(path);
  return path;
}

std::vector<NodeIndex> Graph::last_first() const {
  std::vector<NodeIndex> order;
  order.reserve(nodes.size());
  std::vector<bool> seen(nodes.size());
  seen[0] = true;
  std::vector<std::pair<NodeIndex, std::size_t>> stack{{0, 0}};
  while (!stack.empty()) {
    auto& [node, next] = stack.back();
    if (next == nodes[node].edges.size()) {
      order.push_back(node);
      stack.pop_back();
    } else if (const NodeIndex to = nodes[node].edges[next++].to; !seen[to]) {
      seen[to] = true;
      stack.emplace_back(to, 0);
    }
  }
  return order;
}

std::vector<std::optional<std::uint32_t>> Graph::ways_to(
    const std::function<bool(const Node&)>& is_wanted) const {
  std::vector<std::vector<std::pair<NodeIndex, std::uint32_t>>> entries(nodes.size());
  std::vector<std::optional<std::uint32_t>> ways(nodes.size());
  std::vector<NodeIndex> queue;
  for (NodeIndex index = 0; index < nodes.size(); ++index) {
    for (std::uint32_t choice = 0; choice < nodes[index].edges.size(); ++choice)
      entries[nodes[index].edges[choice].to].emplace_back(index, choice);
    if (!is_wanted(nodes[index])) continue;
    ways[index] = 0;
    queue.push_back(index);
  }
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const auto& [from, choice] : entries[queue[next]]) {
      if (ways[from]) continue;
      ways[from] = choice;
      queue.push_back(from);
    }
  }
  return ways;
}

}  // namespace goalflow::orchestrator::exploration
