#include "workflows/search/prepare_graph.hpp"

#include <algorithm>
#include <deque>
#include <limits>

#include "logic/effort.hpp"
#include "workflows/search/prepare_patterns.hpp"

namespace goalflow::workflows::preparing {

namespace {

constexpr std::uint32_t out_of_reach = std::numeric_limits<std::uint32_t>::max();

bool is_believed(const logic::Formula& literal, const logic::Beliefs& beliefs) {
  if (literal.is_ground() && beliefs.entails(literal)) return true;
  const bool is_loose = literal.has_placeholder() || beliefs.has_placeholders();
  return std::ranges::any_of(beliefs.candidates(is_loose ? any_like(literal) : literal),
                             [&](const logic::Formula& fact) { return overlap(literal, fact); });
}

/// The machine might never ask this, so a limit is no error.
bool may_hold(const logic::Guard& guard, logic::Query& query) {
  try {
    return query.first(guard).has_value();
  } catch (const logic::LimitError&) {
    return true;
  }
}

}  // namespace

Graph::Node Graph::add_test(logic::Guard guard, bool ignores_derivations) {
  tests_.emplace_back(nodes_, std::move(guard), ignores_derivations);
  return add_node();
}

Graph::Node Graph::all_of(std::vector<Node> parts) {
  std::erase(parts, always);
  if (parts.size() <= 1) return parts.empty() ? always : parts.front();
  const Node node = add_node();
  add_rule(std::move(parts), node);
  return node;
}

Graph::Node Graph::any_of(std::span<const Node> parts) {
  if (parts.size() == 1) return parts.front();
  const Node node = add_node();
  for (const Node part : parts) add_rule({part}, node);
  return node;
}

void Graph::add_rule(std::vector<Node> needs, Node gives) {
  if (needs.empty()) needs.push_back(always);
  rules_.emplace_back(std::move(needs), std::vector{gives}, false);
}

Graph::RuleId Graph::add_operation(Node needs) {
  rules_.emplace_back(std::vector{needs}, std::vector<Node>(), true);
  return static_cast<RuleId>(rules_.size() - 1);
}

std::size_t Graph::bytes() const {
  // With the terms and index entries that belong to each.
  constexpr std::size_t bytes_per_part = 256;
  return (nodes_ + rules_.size()) * bytes_per_part;
}

void Graph::build_indexes() {
  needed_by_.resize(nodes_);
  given_by_.resize(nodes_);
  for (RuleId rule = 0; rule < rules_.size(); ++rule) {
    for (const Node node : rules_[rule].needs) needed_by_[node].push_back(rule);
    for (const Node node : rules_[rule].gives) given_by_[node].push_back(rule);
  }
  lacking_.resize(rules_.size());
  dearest_.resize(rules_.size());
  is_costly_.resize(rules_.size());
  is_possible_.resize(rules_.size());
}

std::optional<std::uint32_t> Graph::estimate(Node goal, logic::Beliefs& beliefs, logic::Time now,
                                             std::uint32_t enough) {
  if (needed_by_.empty()) build_indexes();
  logic::Query query(beliefs, now);
  std::vector<Node> held{always};
  for (const Test& test : tests_) {
    if (test.ignores_derivations ? is_believed(test.guard, beliefs) : may_hold(test.guard, query))
      held.push_back(test.node);
  }
  for (RuleId rule = 0; rule < rules_.size(); ++rule) is_costly_[rule] = rules_[rule].is_operation;
  find_levels(held);
  if (levels_[goal] == out_of_reach) return std::nullopt;
  for (RuleId rule = 0; rule < rules_.size(); ++rule)
    is_possible_[rule] = lacking_[rule] == 0 && levels_[dearest_[rule]] == 0;

  is_landmark_.assign(rules_.size(), false);
  std::uint32_t cuts = 0;
  for (; levels_[goal] > 0 && cuts <= enough; ++cuts) {
    const std::vector<RuleId> cut = find_cut(goal);
    if (cut.size() == 1) is_landmark_[cut.front()] = true;
    for (const RuleId rule : cut) is_costly_[rule] = false;
    find_levels(held);
  }
  return cuts;
}

void Graph::find_levels(std::span<const Node> held) {
  constexpr std::size_t rules_per_effort = 16;
  logic::Effort::spend(rules_.size() / rules_per_effort);
  levels_.assign(nodes_, out_of_reach);
  for (RuleId rule = 0; rule < rules_.size(); ++rule) lacking_[rule] = rules_[rule].needs.size();
  std::deque<std::pair<Node, std::uint32_t>> open;
  for (const Node node : held) open.emplace_back(node, 0);
  while (!open.empty()) {
    const auto [node, level] = open.front();
    open.pop_front();
    if (levels_[node] != out_of_reach) continue;
    levels_[node] = level;
    for (const RuleId rule : needed_by_[node]) {
      if (--lacking_[rule] > 0) continue;
      dearest_[rule] = node;
      for (const Node given : rules_[rule].gives)
        is_costly_[rule] ? open.emplace_back(given, level + 1) : open.emplace_front(given, level);
    }
  }
}

std::vector<Graph::RuleId> Graph::find_cut(Node goal) const {
  std::vector<bool> is_in_zone(nodes_);
  is_in_zone[goal] = true;
  std::vector<RuleId> cut;
  for (std::vector<Node> open{goal}; !open.empty();) {
    const Node node = open.back();
    open.pop_back();
    for (const RuleId rule : given_by_[node]) {
      if (lacking_[rule] > 0) continue;
      if (is_costly_[rule]) {
        cut.push_back(rule);
      } else if (!is_in_zone[dearest_[rule]]) {
        is_in_zone[dearest_[rule]] = true;
        open.push_back(dearest_[rule]);
      }
    }
  }
  std::erase_if(cut, [&](RuleId rule) { return is_in_zone[dearest_[rule]]; });
  std::ranges::sort(cut);
  cut.erase(std::ranges::unique(cut).begin(), cut.end());
  return cut;
}

std::optional<logic::Guard> Graph::missing_condition(Node goal) const {
  std::vector<bool> is_seen(nodes_);
  is_seen[goal] = true;
  std::vector<Node> behind{goal};
  std::optional<logic::Guard> missing;
  for (std::size_t next = 0; next < behind.size(); ++next) {
    const Node node = behind[next];
    const auto test = std::ranges::lower_bound(tests_, node, {}, &Test::node);
    if (test != tests_.end() && test->node == node) missing = test->guard;
    for (const RuleId rule : given_by_[node]) {
      const Node need =
          *std::ranges::find(rules_[rule].needs, out_of_reach, [&](Node other) { return levels_[other]; });
      if (!is_seen[need]) behind.push_back(need);
      is_seen[need] = true;
    }
  }
  return missing;
}

}  // namespace goalflow::workflows::preparing
