// An orchestration as goal rules, after its names and variables have been resolved.
//
// A variable has one meaning within a rule: where the source reuses a name after its scope has ended, the
// later variable has been renamed. So running a plan needs one set of bindings, from which only a round of a
// loop drops what it bound. Every variable is bound before its value is needed, but for `_`, and for the
// variables of a head that the caller leaves open.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler {

struct Step;
/// Steps in sequence.
using Plan = std::vector<Step>;

/// `!p` or `?p`.
struct SubgoalStep {
  logic::Goal goal;
};

/// `[transient] service(info, goal)`, or `discover(info, goal)`, which has no service.
struct CallStep {
  std::optional<std::string> service;
  logic::Formula input = logic::Term::boolean(true);
  logic::Goal goal;
  bool transient = false;
};

/// `name` or `name(arguments)`.
struct NamedStep {
  enum class Target : std::uint8_t { unresolved, action, task, service };
  Target target = Target::unresolved;
  /// The name with its arguments. For a service they are in the order of its parameters.
  logic::Term head;
  /// The names of the last arguments, as in `listPets(limit: 10)`. Empty once resolved.
  std::vector<std::string> argument_names;
  bool transient = false;
};

/// `+formula` or `-literal`.
struct UpdateStep {
  logic::Update update;
};

/// `check guard`.
struct CheckStep {
  logic::Guard guard;
};

/// `let pattern = value`, which is `check pattern = value` with a value that must be known.
struct LetStep {
  logic::Term pattern;
  logic::Term value;
  /// The pattern is a new variable, outside any branch or loop.
  bool is_assignment = false;
};

struct SkipStep {};
struct FailStep {};

/// `{ plan }`.
struct GroupStep {
  Plan body;
};

/// `plan || plan || …`.
struct ParallelStep {
  std::vector<Plan> branches;
};

/// `if guard { then } else { otherwise }`.
struct IfStep {
  logic::Guard guard;
  Plan then;
  Plan otherwise;
};

/// `while guard { body }`.
struct WhileStep {
  logic::Guard guard;
  Plan body;
};

/// `for guard parallel N { body }`.
struct ForStep {
  logic::Guard guard;
  logic::Term parallel = logic::Term::integer(1);
  Plan body;
};

/// `wait duration`.
struct WaitStep {
  logic::Term duration;
};

/// `await guard within duration`.
struct AwaitStep {
  logic::Guard guard;
  std::optional<logic::Term> within;
};

/// `try { body } catch pattern { handler } …`. A pattern is a variable, which takes any fault and comes last,
/// or a compound, which takes a fault of its name whose first arguments match.
struct TryStep {
  struct Handler {
    logic::Term pattern;
    Plan body;
  };
  Plan body;
  std::vector<Handler> handlers;
};

/// `throw fault`.
struct ThrowStep {
  logic::Term fault;
};

/// `transaction { body }`.
struct TransactionStep {
  Plan body;
};

/// `achieve success by { body } unless failure`, or the same with `lookahead` or `lookahead approve`.
struct AchieveStep {
  logic::Guard success;
  Plan body;
  logic::Guard failure = logic::Term::boolean(false);
  bool looks_ahead = false;
  bool needs_approval = false;
};

/// `lookahead { body }` or `lookahead approve { body }`.
struct LookaheadStep {
  Plan body;
  bool needs_approval = false;
};

/// `either { plan } or { plan } …`.
struct EitherStep {
  std::vector<Plan> branches;
};

/// `pick guard { body }`.
struct PickStep {
  logic::Guard guard;
  Plan body;
};

/// `repeat { body }`.
struct RepeatStep {
  Plan body;
};

/// `prepare step`.
struct PrepareStep {
  /// Holds the one step.
  Plan body;
};

/// `undo { plan }`, or `undo auto else fallback`.
struct Undo {
  Plan plan;
  /// Only for `auto`; `false` without an `else`.
  std::optional<logic::Formula> fallback;
  logic::Location location;
};

struct Step {
  std::variant<SubgoalStep, CallStep, NamedStep, UpdateStep, CheckStep, LetStep, SkipStep, FailStep,
               GroupStep, ParallelStep, IfStep, WhileStep, ForStep, WaitStep, AwaitStep, TryStep, ThrowStep,
               TransactionStep, AchieveStep, LookaheadStep, EitherStep, PickStep, RepeatStep, PrepareStep>
      what;
  /// The X of a following `>X>`. Only a subgoal, a call or a service has a result other than `true`.
  std::optional<logic::Term> result;
  logic::Location location;
  std::optional<Undo> undo;
};

/// `head | guard => plan`, where the head is a goal without `where`, or a task.
struct Rule {
  logic::Goal head;
  logic::Guard guard = logic::Term::boolean(true);
  Plan plan;
  logic::Location location;
};

/// The `attempts N every D` of a top-level goal.
struct Commitment {
  /// Nothing for `forever`.
  std::optional<std::int64_t> attempts = 1;
  std::optional<logic::Duration> every;
  logic::Location location;
};

struct Program {
  workflows::Declarations declarations;
  /// One for each of the declared goals, which are distinct.
  std::vector<Commitment> commitments;
  std::vector<Rule> rules;
  /// The `undo` clauses of the services. Their variables are the service's.
  std::map<services::ServiceIndex, Undo> undos;
  /// Of every variable in the rules and goals.
  std::set<std::string> variable_names;
};

}  // namespace goalflow::compiler
