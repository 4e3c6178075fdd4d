// Reasoning back from a step to the operations that can help it.
#pragma once

#include <array>
#include <deque>

#include "services/world/law_shape.hpp"
#include "workflows/search/prepare_graph.hpp"
#include "workflows/search/prepare_steps.hpp"
#include "workflows/search/prepare_tangles.hpp"
#include "workflows/search/prepare_values.hpp"

namespace goalflow::workflows::preparing {

/// Every shortest preparation is made of instances of the candidates, and is a way to the goal in the graph.
/// prepare_relevance.cpp follows conditions, and prepare_candidates.cpp operations.
class Relevance {
 public:
  using Node = Graph::Node;

  /// `beliefs` are those at the start.
  Relevance(const PrepareProblem& problem, const Steps& steps, logic::Beliefs& beliefs);

  Graph& graph() { return graph_; }
  Node goal() const { return goal_; }
  Sorts& sorts() { return sorts_; }
  /// In declared order.
  const std::deque<Candidate>& candidates() const { return candidates_; }

 private:
  /// What a node says of a literal.
  enum class Want : std::uint8_t {
    holds,
    rises,      ///< an operation may make it hold
    falls,      ///< an operation may make it cease to hold
    added,      ///< an operation adds it
    forgotten,  ///< an operation forgets it
  };
  static constexpr std::size_t want_count = 5;

  /// A guard in its surroundings.
  struct Scope {
    ScopeId id = 0;
    /// Every term that shares its variables.
    logic::Term whole;
    /// The conditions to the left of the one at hand.
    std::vector<logic::Guard> before;
  };

  struct Pattern {
    ScopeId scope = 0;
    /// By Want; `always` for none.
    std::array<Node, want_count> nodes{};
  };

  /// A node whose rules are still to be made.
  struct Open {
    Want want = Want::holds;
    logic::Formula pattern;
    ScopeId scope = 0;
    Node node = Graph::always;
    std::uint32_t distance = 0;
  };

  Scope new_scope(logic::Term whole) { return {++last_scope_, std::move(whole), {}}; }

  // Conditions.

  /// A node that is reached whenever `guard` can be made to hold.
  Node condition(const logic::Guard& guard, Scope& scope);
  Node denial(const logic::Guard& guard, Scope& scope);
  /// A node that is reached by each operation that may turn `guard` to `value`.
  Node change(const logic::Guard& guard, bool value, Scope& scope);
  Node formula_change(const logic::Guard& formula, bool value, Scope& scope);
  void note_sources(const logic::Guard& relation, const Scope& scope);
  Node want(Want want, const logic::Formula& literal, const Scope& scope);
  void note_expressions(const logic::Term& term, const logic::Term& pattern, ScopeId owner,
                        const Scope& scope);

  void expand(const Open& open);
  void expand_holds(const Open& open, const Scope& scope);
  void expand_change(const Open& open, const Scope& scope);
  /// The additions that replace an instance of `pattern` under `unique`.
  std::vector<Node> replacements(const logic::Formula& pattern, const Scope& scope);
  /// A node that is reached by each operation that changes an atom of `tangle`.
  Node stirring(Tangles::Id tangle);
  /// Visits the body of each derivation of the pattern.
  void for_each_body(const Open& open, const std::function<void(const logic::Guard&, Scope&)>& visit);
  bool is_derived(const logic::Formula& literal) const;

  // Operations.

  Node step_condition(const Steps& steps);
  void expand_update(const Open& open);
  ScopeId add_candidate(const Schema& schema, const logic::Bindings& values);
  std::vector<Candidate::Binder> binders_of(const Schema& schema) const;
  Node precondition(const Schema& schema, const logic::Bindings& values, bool is_step, Scope& scope);
  void note_rivals(const Schema& schema, const logic::Bindings& values);
  Node service_condition(const Schema& schema, const logic::Bindings& values, bool is_step, Scope& scope);
  Node desirability(const logic::Term& label, const Scope& scope);
  /// Follows the world's laws that mention `term`: as their effect, or if it is a call, as a cause.
  void follow_world(const logic::Term& term, ScopeId owner, bool is_call);
  ScopeId follow_law(const services::LawShape& law, const logic::Bindings& values);
  void link_effects();
  bool is_harmless(const Candidate& candidate, const UpdateIndex& effects) const;

  const PrepareProblem& problem_;
  const Declarations& declarations_;
  logic::Beliefs& beliefs_;
  Schemas schemas_;
  Tangles tangles_;
  Graph graph_;
  Sorts sorts_;
  Node goal_ = Graph::always;

  ScopeId last_scope_ = 0;
  std::unordered_map<logic::Term, Pattern> patterns_;
  /// By a hash of the predicate.
  std::unordered_map<std::size_t, std::size_t> pattern_counts_;
  std::unordered_map<logic::Term, Node> denials_;
  std::map<Tangles::Id, Node> stirrings_;
  std::deque<Open> open_;
  /// How many operations and derivations lie between the step and what is being expanded.
  std::uint32_t distance_ = 0;
  /// The nodes `added` and `forgotten`.
  UpdateIndex updates_;

  std::deque<Candidate> candidates_;
  /// For each schema, the scopes of its candidates by the values of their inputs.
  std::unordered_map<const Schema*, std::unordered_map<logic::Term, ScopeId>> known_;
  /// The instances of the world's laws that have been followed, with their scopes.
  std::unordered_map<logic::Term, ScopeId> followed_;
};

}  // namespace goalflow::workflows::preparing
