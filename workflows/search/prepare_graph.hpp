// A preparation with its difficulties left out: what holds once, holds for good.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "logic/query.hpp"

namespace goalflow::workflows::preparing {

/// Nodes are conditions and events. A rule gives some nodes once it has all that it needs.
class Graph {
 public:
  using Node = std::uint32_t;
  using RuleId = std::uint32_t;
  static constexpr Node always = 0;

  /// A node that a state has if `guard` holds there. With `ignores_derivations`, `guard` is a literal that
  /// must be believed.
  Node add_test(logic::Guard guard, bool ignores_derivations = false);
  /// A node that only rules give.
  Node add_node() { return nodes_++; }
  Node all_of(std::vector<Node> parts);
  Node any_of(std::span<const Node> parts);

  /// A rule that costs nothing.
  void add_rule(std::vector<Node> needs, Node gives);
  /// A rule that costs one step, and gives nothing yet.
  RuleId add_operation(Node needs);
  void add_effect(RuleId operation, Node gives) { rules_[operation].gives.push_back(gives); }

  std::size_t bytes() const;

  /// At most the number of operations that lead from `beliefs` to `goal`, by the LM-cut heuristic; nothing if
  /// none do. Stops counting above `enough`. The graph must not change once this has been called.
  std::optional<std::uint32_t> estimate(Node goal, logic::Beliefs& beliefs, logic::Time now,
                                        std::uint32_t enough);

  // About the state of the last estimate.

  /// False if the operation is sure to be impossible there.
  bool may_be_possible(RuleId operation) const { return is_possible_[operation]; }
  /// True only if every way to the goal has the operation.
  bool is_landmark(RuleId operation) const { return is_landmark_[operation]; }
  /// If there was no estimate: the condition out of reach that lies furthest behind `goal`.
  std::optional<logic::Guard> missing_condition(Node goal) const;

 private:
  struct Test {
    Node node = always;
    logic::Guard guard;
    bool ignores_derivations = false;
  };
  struct Rule {
    std::vector<Node> needs;
    std::vector<Node> gives;
    bool is_operation = false;
  };

  void build_indexes();
  /// Sets `levels_` to h-max under `is_costly_`, and notes the dearest need of each rule.
  void find_levels(std::span<const Node> held);
  /// Operations of which every way to `goal` has one, and that still cost something.
  std::vector<RuleId> find_cut(Node goal) const;

  Node nodes_ = 1;
  std::vector<Test> tests_;
  std::vector<Rule> rules_;

  /// By node.
  std::vector<std::vector<RuleId>> needed_by_;
  std::vector<std::vector<RuleId>> given_by_;
  std::vector<std::uint32_t> levels_;

  /// By rule.
  std::vector<std::size_t> lacking_;
  std::vector<Node> dearest_;
  std::vector<bool> is_costly_;
  std::vector<bool> is_possible_;
  std::vector<bool> is_landmark_;
};

}  // namespace goalflow::workflows::preparing
