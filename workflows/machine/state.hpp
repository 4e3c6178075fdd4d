// Everything that the machine knows of one instance, as a plain value.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <variant>
#include <vector>

#include "logic/random.hpp"
#include "workflows/machine/course.hpp"
#include "workflows/machine/log.hpp"

namespace goalflow::workflows {

using ThreadId = std::uint64_t;

/// Why a thread leaves its activities unfinished.
struct Unwinding {
  enum class Kind : std::uint8_t {
    fault,
    result,
    stopped,
    /// A failure on its way back through activities that had ended, whose handlers are past. It is a fault
    /// again at the choice, transaction or fork whose number is `floor`.
    retreat,
  };
  Kind kind = Kind::fault;
  logic::Term value;
  std::uint64_t floor = 0;

  bool has_fault() const { return kind == Kind::fault || kind == Kind::retreat; }
  /// Whether a transaction may try another choice.
  bool is_failure() const { return has_fault() && services::is_failure_fault(value); }
};

/// Why a thread that has no result unwinds, in words.
std::string describe(const Unwinding& unwinding);

struct Ready {};

/// In a `wait`.
struct Sleeping {
  WaitId id = 0;
};

/// In an `await`. The number also names its timer, if it has one.
struct Awaiting {
  WaitId id = 0;
};

/// In a lookahead, before a step that waits for its turn in the plan.
struct Parked {};

/// In a `flow`, a `forEach` of several rounds at a time, an `achieve` or a `lookahead`.
struct Joining {
  /// The branches that have not ended.
  std::map<ThreadId, Round> branches;
  Fork fork;
  /// What the finished branches of a `flow` bound, outside a transaction.
  logic::Bindings bound;
  /// How the first branch to leave early did so.
  std::optional<Unwinding> unwinding;
  /// In a transaction, what the branches that left early have done.
  Log unfinished;
  /// Once one of the conditions of an `achieve` has held: whether it was that of success.
  std::optional<bool> verdict;
};

/// Taking back the entries of its log that are numbered above `until`. Nothing interrupts that.
struct Undoing {
  std::uint64_t until = 0;
  /// Afterwards the thread unwinds with this, unless it `resumes` the choice numbered `until`, or goes on to
  /// the next service of `call`.
  Unwinding cause;
  bool resumes = false;
  std::optional<Calling> call;
  /// The thread that runs one undo, if one is running, and what that takes back.
  ThreadId child = 0;
  logic::Term subject;
};

/// At a step of an undo that failed, other than a call that was sent.
struct Stuck {
  WaitId id = 0;
  logic::Term fault;
};

struct Thread {
  /// 0 for the main thread, and for that of a posted goal.
  ThreadId parent = 0;
  /// A sibling failed or the instance is closing: it only sees what becomes of calls that were sent, and
  /// undoes.
  bool stopped = false;
  /// It runs an undo, or a branch of one.
  bool is_undo = false;
  /// The call that it makes, if it runs a step of an inferred undo.
  std::optional<services::RepairStep> repair;
  /// The thread of the `lookahead` whose plan it follows, or 0.
  ThreadId leader = 0;
  /// It makes one call for that lookahead's search.
  bool is_asking = false;
  /// A `discover` whose next service a new plan must choose.
  std::optional<Calling> retrying;
  Frame frame;
  Log log;
  std::variant<Ready, Sleeping, Awaiting, Calling, Joining, Undoing, Stuck, Parked> wait;
};

/// How an instance will end once its transactions are undone.
struct Closing {
  Status status = Status::cancelled;
  std::string problem;
};

/// What an operator must decide about.
struct Attention {
  WaitId id = 0;
  /// The label of a call, or else the name of what an undo takes back.
  logic::Term step;
  bool is_undo = false;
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
  /// Whether a server runs it, which sets this before the start. Then `discover` goes on to a registry, and
  /// events may be replayed.
  bool is_served = false;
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

  /// How many outermost transactions, and undos of single calls, are open.
  std::uint32_t open_transactions = 0;
  Overlaps overlaps;
  std::optional<Closing> closing;

  /// The instance's own.
  Constraints constraints;
  /// The threads that stand in an `achieve`.
  std::set<ThreadId> watches;
  /// By the thread that stands in the `lookahead`.
  std::map<ThreadId, Course> courses;

  /// The open call or search of that number; null pointer if there is none.
  const Calling* find_call(WaitId id) const;
  /// In the order in which they began.
  std::vector<WaitId> calls_in(Calling::Phase phase) const;
  /// In the order in which they began.
  std::vector<Attention> attention() const;
  /// The undoing for which `thread`, which is part of an undo, runs.
  const Undoing& undoing_of(ThreadId thread) const;
  /// Visits the open activities of `thread` and then of its ancestors, innermost first, as the position of a
  /// cursor in a frame, until `visit` returns false.
  void visit_cursors(const Thread* thread,
                     const std::function<bool(const Thread&, const Frame&, std::size_t)>& visit) const;
  /// `root` if it has no branches, and else those that have none beneath it, in written order.
  std::vector<ThreadId> leaves(ThreadId root) const;
  bool is_searching() const;
  /// When the first timer is due.
  std::optional<logic::Time> next_due() const;
  Status status() const;
};

}  // namespace goalflow::workflows
