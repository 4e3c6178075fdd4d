// Lookahead: a depth-first search over copies of the machine's state.
#pragma once

#include <chrono>
#include <functional>
#include <limits>
#include <memory>

#include "workflows/executor.hpp"
#include "workflows/machine/state.hpp"

namespace goalflow::workflows {

inline constexpr logic::Duration default_search_time = std::chrono::seconds(30);
inline constexpr std::size_t default_search_bytes = std::size_t{1024} * 1024 * 1024;
/// A task starts again inside itself, with the same arguments and beliefs, at most this often in a plan.
inline constexpr std::uint32_t max_left_recursion = 64;

/// What is left of a `lookahead`, apart from the instance that it came from. The workflow must outlive it.
struct SearchProblem {
  const Workflow* workflow = nullptr;
  /// Has just the threads of the lookahead's body, the first of which is their root. All stand at a step.
  State state;
  logic::Time now;
  std::vector<Learned> answers;
  /// The rest of a plan, which is tried before anything else.
  std::optional<std::vector<Decision>> old_plan;
  /// What `prepare` is not to try again.
  std::vector<logic::Term> failed_operations;
  /// How many distinct plans are wanted.
  std::size_t plans = 1;
};

/// The problem of running `activity` from the start of an instance.
SearchProblem problem_at_start(const Workflow& workflow, ActivityId activity, const Start& start,
                               logic::Time now);

/// The registered services that may fit a call, of which only the goal and the input are set.
using FindRegistered = std::function<std::vector<std::shared_ptr<const Registered>>(const services::Call&)>;

struct SearchProgress {
  std::uint64_t steps = 0;
  std::uint64_t dead_ends = 0;
  /// Of the longest partial plan.
  std::uint64_t length = 0;
  std::size_t plans = 0;
  std::size_t bytes = 0;
};

/// An activity that a search is about to begin, in the state that it has come to.
struct SearchStep {
  ActivityId activity = 0;
  const logic::Bindings& variables;
  /// To be left as they were.
  logic::Beliefs& beliefs;
  std::span<const PlanStep> steps_so_far;
};

/// The search has no clock; its driver keeps the budget of time.
struct SearchOptions {
  /// Asked every few milliseconds of work. A clause, such as "it passed its budget of 30s", ends the search.
  std::function<std::optional<std::string>(const SearchProgress&)> should_stop;
  /// By the search's own estimate of what it holds.
  std::size_t max_bytes = default_search_bytes;
  FindRegistered find_registered;
  /// A plan that is only printed may nest deeper than the machine can follow.
  std::size_t max_depth = max_call_depth;
  /// Whether plans list their goals and tasks. Such plans lack decisions, and cannot be followed.
  bool lists_tasks = false;
  /// Sees each activity that is tried. What it throws ends the search, but for errors of values and limits.
  std::function<void(const SearchStep&)> on_step;
  /// Also asks what depends on simulated steps, for a driver that makes the answers up.
  bool asks_everything = false;
};

/// May run on any thread. Throws nothing of its own but Effort::Exhausted.
Findings search(const SearchProblem& problem, const SearchOptions& options = {});

}  // namespace goalflow::workflows
