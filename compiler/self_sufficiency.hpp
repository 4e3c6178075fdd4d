// Whether tasks are self-sufficient (Definitions 1 and 2 of the Golog paper).
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/load.hpp"

namespace goalflow::compiler {

/// The units of `logic::Effort` that each of the two questions about one task may take, and all together.
inline constexpr std::size_t max_sufficiency_effort = 200'000;
inline constexpr std::size_t max_total_sufficiency_effort = 5 * max_sufficiency_effort;
/// A task lists at most this many unknown conditions.
inline constexpr std::size_t max_unknown_conditions = 100;

/// Of one top-level goal or task.
struct SelfSufficiency {
  enum class Verdict : std::uint8_t { yes, no, undecided };

  /// A condition that some run meets before anybody has found out whether `atom` holds.
  struct Unknown {
    /// `guard`, `check`, `if`, `for`, `pick`, `action`, `requires`, `needs` or `desirable`.
    std::string_view kind;
    /// The action or service that the last four belong to; else empty.
    std::string owner;
    logic::Guard condition;
    logic::Term atom;
    /// The names of the information services, in declared order.
    std::vector<std::string> could_tell;
    /// Of the rule or the step.
    logic::Location location;
  };

  /// What a service says; `true` if it finds nothing.
  struct Answer {
    logic::Term call;
    logic::Formula answer;
  };

  /// A way for the world to be in which the task has no run.
  struct Defeat {
    /// As `name(Value)`, those whose value matters.
    std::vector<logic::Term> inputs;
    std::vector<Answer> answers;
    /// What stops the run that comes furthest.
    std::string obstacle;
  };

  /// The goal or task as written; the workflow's name where its main activity is judged as a whole.
  std::string task;
  /// If it loops, how, as a clause. Nothing below counts then.
  std::string loop;
  /// Definition 1: no condition is unknown.
  Verdict knowledge = Verdict::undecided;
  std::vector<Unknown> unknowns;
  /// Whether some run exists whatever the information services answer.
  Verdict sure_run = Verdict::undecided;
  std::optional<Defeat> defeat;
  /// Why a verdict is undecided, as a clause.
  std::string bound;

  /// Definition 2: both of the above.
  Verdict physical() const {
    return knowledge == Verdict::no || sure_run == Verdict::yes ? knowledge : sure_run;
  }
};

/// Judges each top-level goal and task from the declared beliefs. Warns of each unknown condition that an
/// information service could have settled. This searches, so it is not part of loading.
std::vector<SelfSufficiency> check_self_sufficiency(const Loaded& loaded, logic::Diagnostics& diagnostics);

/// As a clause, such as "this guard depends on sunny, which nobody has found out by then".
std::string describe(const SelfSufficiency::Unknown& unknown);

}  // namespace goalflow::compiler
