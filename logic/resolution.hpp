// Solving a guard by SLD resolution over the beliefs and the derived predicates.
#pragma once

#include <functional>
#include <limits>
#include <unordered_map>
#include <vector>

#include "logic/query.hpp"
#include "logic/unifier.hpp"

namespace goalflow::logic {

/// `not` and other conditions that are decided on their own nest at most this deep through derived
/// predicates.
inline constexpr std::size_t max_negation_depth = 500;

/// One guard remembers derived atoms and their answers up to about this many parts, and derives the rest anew
/// each time.
inline constexpr std::size_t max_remembered_parts = 200'000;

/// Keeps its goals and choices on explicit stacks, so a deep derivation needs no deep recursion.
class Resolution {
 public:
  explicit Resolution(Query& query) : query_(query) {}

  /// As `Query::solve`.
  void solve(const Guard& guard, const Bindings& given, const std::function<bool(Bindings&&)>& visit);

 private:
  /// A position in `tasks_`.
  using TaskId = std::size_t;
  static constexpr TaskId done = std::numeric_limits<TaskId>::max();

  /// What a derived atom gave, in order. The beliefs stand still, so it would give the same again.
  struct Answers {
    std::vector<Term> atoms;
    bool is_complete = false;
    /// One of them was not ground, or there were too many.
    bool is_spoilt = false;
  };

  /// A condition to prove, and what follows it.
  struct Task {
    Guard condition;
    TaskId next = done;
    /// Instead of proving anything, drops the choices from this one on.
    std::optional<std::size_t> cut;
    /// Instead of proving `condition`, notes it here as proved.
    Answers* answers = nullptr;
  };

  /// The ways of proving one condition that are still open.
  struct Choice {
    /// What the options are unified with; without it they are conditions to prove.
    std::optional<Term> subject;
    std::vector<Term> options;
    /// Where the stored facts that are like the subject go on after the options; 0 if they do not.
    std::uint64_t next_page = 0;
    /// Tried after those.
    std::span<const std::size_t> derivations;
    TaskId then = done;
    std::size_t tried = 0;
    Unifier::Mark mark;
    std::size_t task_count = 0;
    /// It has no options, and backtracking to it shows that these are complete.
    Answers* completes = nullptr;
  };

  /// Calls `on_proof` for each proof until it returns false, and then undoes its bindings.
  void search(const Guard& guard, const std::function<bool()>& on_proof);
  bool is_provable(const Guard& guard);

  // Each of these returns the task to go on with, or nothing to backtrack.
  std::optional<TaskId> expand(const Guard& condition, TaskId then);
  std::optional<TaskId> prove_literal(const Formula& literal, TaskId then);
  std::optional<TaskId> prove_disjunction(const Guard& disjunction, TaskId then);
  std::optional<TaskId> prove_relation(const Guard& relation, TaskId then);
  std::optional<TaskId> open(Choice choice);
  /// Makes `choice`, of a derived atom, repeat the answers that the same atom had, or else note its own.
  void remember(Choice& choice);
  void note(const Term& atom, Answers& answers);
  std::optional<TaskId> try_next(Choice& choice);
  /// Makes the next page of facts the options of `choice`.
  void turn_page(Choice& choice);

  /// The ground `guard` as a formula, with what is not plain logic decided.
  Formula decide_parts(const Guard& guard);
  TaskId push(Task task);
  Term current_value(const Term& term) const;
  void count_step();

  Query& query_;
  Unifier unifier_;
  std::vector<Task> tasks_;
  std::vector<Choice> choices_;
  /// By the atom, with its cells numbered in order.
  std::unordered_map<Term, Answers> answers_;
  std::size_t remembered_ = 0;
  std::size_t steps_ = 0;
  std::size_t depth_ = 0;
  /// The latest derived atom that was opened, to name in a limit's message.
  Term deriving_;
};

}  // namespace goalflow::logic
