// The interpreter's configuration: for each branch, the paper's stack of plans, goals and untried rules.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <unordered_set>
#include <variant>
#include <vector>

#include "compiler/orch/program.hpp"
#include "services/retry.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"

namespace goalflow::compiler::interpreter {

struct Branch;

/// How a step ended. Each frame of the stack, innermost first, decides what that means for it.
struct Ending {
  enum class Kind : std::uint8_t {
    completed,  ///< `value` is the step's result
    reached,    ///< `value` reaches the rule's goal
    faulted,    ///< `value` is the fault
    stopped,    ///< another branch has decided the matter
  };
  Kind kind = Kind::completed;
  logic::Term value = logic::Term::boolean(true);
};

/// The rule whose plan is running.
struct Context {
  /// As it is pursued, `where` included. Outside any rule it is `null`.
  logic::Goal goal;
  logic::Bindings variables;
  workflows::NodeId node = 0;
  /// How many pursuits enclose the plan, in this branch and its ancestors.
  std::size_t depth = 0;
};

/// The bottom of the first branch's stack: the loop over the top-level goals.
struct Agenda {
  /// For each goal, how many attempts have begun.
  std::vector<std::int64_t> attempts;
  /// The goal whose attempt begins when the branch next runs.
  std::optional<std::size_t> chosen;
  /// The goal that is being pursued.
  std::optional<std::size_t> pursued;
};

/// One pursuit of a goal or task.
struct Pursuit {
  logic::Goal goal;
  workflows::NodeId node = 0;
  Context caller;
  /// The rule of the present round; null before the first.
  const Rule* rule = nullptr;
  /// By a rule's position, the values of the variables with which it was tried. The history has mentioned
  /// each rule that has an entry.
  std::map<std::size_t, std::unordered_set<logic::Term>> tried;
};

/// A plan, of which the steps before `next` have begun.
struct Sequence {
  std::span<const Step> steps;
  std::size_t next = 0;
};

/// A `while` whose variables numbered `bound` before its first round.
struct Loop {
  const WhileStep* step = nullptr;
  std::size_t bound = 0;
};

/// The body of a `try`, before which the variables numbered `bound`.
struct Protected {
  const TryStep* step = nullptr;
  std::size_t bound = 0;
};

using Frame = std::variant<Agenda, Pursuit, Sequence, Loop, Protected>;

/// The branch is running, or ready to.
struct Ready {};

struct Sleeping {
  workflows::WaitId timer = 0;
};

struct Awaiting {
  logic::Guard guard;
  /// Orders the branches that await.
  std::uint64_t ticket = 0;
  std::optional<workflows::WaitId> timer;
};

/// A call step, with the service that it is trying.
struct Calling {
  bool transient = false;
  std::vector<services::ServiceIndex> untried;
  services::Call call;
  services::Delivery delivery;
  workflows::WaitId id = 0;
  /// Counts the instance's calls from 1.
  std::uint64_t number = 0;
  workflows::NodeId node = 0;
  /// The fault of the latest sending that gave nothing to accept.
  std::optional<logic::Term> fault;
  /// The timer after which the call is sent again.
  std::optional<workflows::WaitId> backoff;
};

/// A `||` or a `for`, whose branches are running.
struct Forked {
  struct Arm {
    const Plan* plan = nullptr;
    /// What it binds at its start.
    logic::Bindings variables;
  };
  std::vector<Arm> arms;
  bool keeps_variables = false;
  /// If so, those of the arms that have completed.
  logic::Bindings kept;
  /// How many arms have begun.
  std::size_t begun = 0;
  /// By position in `arms`.
  std::map<std::size_t, Branch*> live;
  /// The first ending other than `completed`.
  std::optional<Ending> verdict;
};

/// Its call may have altered the world, so the branch never goes on.
struct Parked {};

struct Branch {
  std::uint64_t id = 0;
  /// Null for the first branch.
  Branch* parent = nullptr;
  /// Its place among the parent's arms.
  std::size_t position = 0;

  std::vector<Frame> stack;
  Context context;
  /// What the top frame hears when the branch next runs.
  Ending ending;
  /// The line of the latest step.
  std::uint32_t line = 0;
  bool stopped = false;
  std::variant<Ready, Sleeping, Awaiting, Calling, Forked, Parked> state;
};

}  // namespace goalflow::compiler::interpreter
