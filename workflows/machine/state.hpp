// Everything that the machine knows of one instance, as a plain value.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <variant>
#include <vector>

#include "logic/bindings.hpp"
#include "logic/random.hpp"
#include "services/retry.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"
#include "workflows/machine/registered.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

using ThreadId = std::uint64_t;

/// An activity that has begun and not ended.
struct Cursor {
  ActivityId activity = 0;
  /// 0 before its first step; after that each kind of activity counts in its own way.
  std::uint32_t position = 0;
  /// How many variables the frame had when the activity's own began.
  std::uint32_t mark = 0;
  /// The history node under which it runs.
  NodeId node = 0;
};

/// An option that a choice has taken.
struct Taken {
  ActivityId choice = 0;
  std::uint32_t option = 0;
  /// Stands for what its pattern and condition bound; `null` if they have no variables.
  logic::Term binding;

  auto rank() const { return std::tuple(choice, option, binding.hash()); }
};

/// One run of a procedure, or a branch's copy of one.
struct Frame {
  logic::Bindings variables;
  /// Sorted by rank.
  std::vector<Taken> taken;
};

/// Why a thread leaves its activities unfinished.
struct Unwinding {
  enum class Kind : std::uint8_t { fault, result, stopped };
  Kind kind = Kind::fault;
  logic::Term value;
};

struct Ready {};

/// In a `wait`.
struct Sleeping {
  WaitId id = 0;
};

/// In an `await`. The number also names its timer, if it has one.
struct Awaiting {
  WaitId id = 0;
};

/// In an `invoke`.
struct Calling {
  enum class Phase : std::uint8_t {
    in_flight,
    backing_off,
    needs_attention,
    deferred,   ///< until a callback
    searching,  ///< no own service is left, and it waits to hear what the registry has
  };
  Phase phase = Phase::in_flight;
  /// Names the call, its history node and its timer.
  WaitId id = 0;
  /// Counts the calls of the instance from 1.
  std::uint64_t number = 0;
  services::Call call;
  services::Delivery delivery;
  std::optional<logic::Goal> or_goal;
  /// The workflow's own services that have been called, sorted.
  std::vector<services::ServiceIndex> tried;
  /// Of the last service that failed, or of the call that needs attention.
  std::optional<logic::Term> fault;
  /// Once the registry has been asked, its services that have not been called.
  std::optional<std::vector<std::shared_ptr<const Registered>>> found;
  /// The service being called, if it is not the workflow's own.
  std::shared_ptr<const Registered> registered;

  const services::Catalog& catalog(const Workflow& workflow) const {
    return registered ? registered->catalog : workflow.declarations.catalog;
  }
};

/// In a `flow` or `forEach`.
struct Joining {
  /// The branches that have not ended.
  std::set<ThreadId> branches;
  /// The rounds of a `forEach` that have not begun, last first.
  std::vector<logic::Bindings> rounds;
  /// What the finished branches of a `flow` bound.
  logic::Bindings bound;
  /// How the first branch to leave early did so.
  std::optional<Unwinding> unwinding;
};

struct Thread {
  /// 0 for the main thread, and for that of a posted goal.
  ThreadId parent = 0;
  /// How many procedures its ancestors were in when it began.
  std::uint32_t outer_depth = 0;
  /// A sibling failed, and it only waits to see what becomes of calls that were sent.
  bool stopped = false;
  std::vector<Cursor> stack;
  std::vector<Frame> frames;
  std::variant<Ready, Sleeping, Awaiting, Calling, Joining> wait;
};

/// An instance takes at most this many goals from outside.
inline constexpr std::size_t max_posted_goals = 10'000;

struct PostedGoal {
  logic::Goal goal;
  bool achieved = false;
};

struct State {
  logic::Beliefs beliefs;
  std::vector<bool> achieved;
  std::map<ThreadId, Thread> threads;
  /// The thread that each call, timer and `await` belongs to.
  std::map<WaitId, ThreadId> waits;
  /// The waits that are `await`s.
  std::set<WaitId> awaits;
  /// When each timer is due.
  std::map<WaitId, logic::Time> timers;
  /// By the thread that pursues it.
  std::map<ThreadId, PostedGoal> posted;
  /// Whether `discover` goes on to a registry. The driver sets this before the start.
  bool has_registry = false;
  /// The last number given to a thread, a wait or a history node.
  std::uint64_t last_id = 0;
  /// How many calls have been begun.
  std::uint64_t calls = 0;
  Order order = Order::declared;
  std::uint64_t seed = 0;
  logic::Random random;
  /// How it ended, once the instance has ended.
  std::optional<Status> ending;
  std::string problem;
  /// By name, what it was told at the start and has seen since. Only kept if reliability is preferred.
  std::map<std::string, Observed> observed;

  /// The open call or search of that number; null pointer if there is none.
  const Calling* find_call(WaitId id) const;
  /// In the order in which they began.
  std::vector<WaitId> calls_in(Calling::Phase phase) const;
  /// When the first timer is due.
  std::optional<logic::Time> next_due() const;
  Status status() const;
};

}  // namespace goalflow::workflows
