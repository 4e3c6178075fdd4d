// What a thread has done inside a transaction, and the choices to which it can go back.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "workflows/machine/calling.hpp"
#include "workflows/machine/frame.hpp"

namespace goalflow::workflows {

/// In a transaction, finished parallel steps that hold open choices nest at most this deep.
inline constexpr std::uint32_t max_fork_nesting = 200;

struct Logged;
/// In rising order of the entries' numbers, which is the order in which they happened.
using Log = std::vector<Logged>;

struct Changed {
  logic::Delta delta;
};

/// An internal action, whose history node has the entry's number.
struct Acted {
  logic::Term action;
};

/// A top-level goal was achieved.
struct Dropped {
  std::uint32_t goal = 0;
};

/// A call altered the world, or a scope with a compensation handler ended.
struct Undoable {
  /// The label of the call, or `null`.
  logic::Term subject;
  /// The handler; with `repair`, the `invoke` that made the call. Nothing if it has no undo.
  std::optional<ActivityId> activity;
  logic::Bindings variables;
  std::optional<services::RepairStep> repair;
  /// A transient answer, which is believed while the undo runs.
  std::optional<logic::Formula> answer;
};

/// An open choice: `frame` stands before a `choose`, or at the `invoke` of `call`.
struct Alternative {
  Frame frame;
  std::optional<Calling> call;
};

/// One branch of a `flow` or `forEach`.
struct Round {
  std::uint64_t index = 0;
  ActivityId body = 0;
  logic::Bindings bindings;
  /// It has gone back to a choice since it started, so starting anew would give it its first options again.
  bool was_reopened = false;
};

struct FinishedBranch {
  Round round;
  logic::Bindings bound;
  Log log;
};

/// The branches of a `flow` or `forEach` that are not running.
struct Fork {
  /// In a transaction, a number below those of all that the branches log.
  std::uint64_t id = 0;
  /// How many run at a time.
  std::uint64_t width = 1;
  /// The next to start is last.
  std::vector<Round> pending;
  /// Only kept in a transaction. The choices of the last are taken first.
  std::vector<FinishedBranch> finished;
};

/// A fork, at which `frame` stands, with an open choice in a finished branch.
struct Forked {
  Frame frame;
  Fork fork;
  std::uint32_t nesting = 1;
};

/// Copies share what was logged, so that a state with a long log stays cheap to copy.
struct Logged {
  using What = std::variant<Changed, Acted, Dropped, Undoable, Alternative, Forked>;

  Logged() = default;
  Logged(std::uint64_t number, What entry)
      : id(number), what(std::make_shared<const What>(std::move(entry))) {}

  /// Null pointer if it is something else.
  template <typename Kind>
  const Kind* as() const {
    return std::get_if<Kind>(what.get());
  }

  std::uint64_t id = 0;
  std::shared_ptr<const What> what;
};

/// The number of the last entry that holds an open choice.
std::optional<std::uint64_t> latest_choice(const Log& log);

/// Closes the choices numbered above `after`, and puts what their branches did in the order in which it
/// happened.
void close_choices(Log& log, std::uint64_t after);

/// Appends what the branches of `fork` did. The choices of the finished ones stay open if `keeps_choices`.
/// Throws LimitError.
void log_fork(Log& log, const Frame& frame, Fork fork, const Log& unfinished, bool keeps_choices);

/// Removes the undos numbered above `after`, and closes the choices that lie between them. Returns the
/// subject if there was just one call, and else `null`.
logic::Term remove_undos(Log& log, std::uint64_t after);

/// What lets changes to the beliefs be taken back in another order than that in which they were made.
struct Overlaps {
  /// By the stamp of a belief that was taken back after another change had replaced it: what it had replaced.
  std::map<std::uint64_t, std::vector<logic::Stamped>> replaced;
  /// By the number of each change that stands: the literals that it forgot.
  std::map<std::uint64_t, std::vector<logic::Formula>> forgotten;

  /// Takes back the change numbered `id`, keeping all that has happened since.
  void take_back(std::uint64_t id, const logic::Delta& delta, logic::Beliefs& beliefs);
};

}  // namespace goalflow::workflows
