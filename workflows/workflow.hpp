// The procedural workflow language: what the compiler emits, the XML holds and the machine runs.
//
// Each activity's comment gives its XML. Activities in the `gf` namespace stand inside <extensionActivity>.
// Terms are written in the workflow dialect. A condition binds its unbound variables. Variables belong to one
// run of a procedure; those that an option, a round of a loop or a scope that faults first bound end with it.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "logic/beliefs.hpp"
#include "logic/theory.hpp"
#include "services/catalog.hpp"
#include "services/world/world.hpp"
#include "workflows/actions.hpp"
#include "workflows/constraints.hpp"

namespace goalflow::workflows {

/// A position in `Workflow::activities`.
using ActivityId = std::uint32_t;
using Variable = logic::Term;

/// <empty/>
struct Empty {};

/// <exit/> ends the instance at once; its goals decide its status.
struct Exit {};

/// <sequence>
struct Sequence {
  std::vector<ActivityId> steps;
};

/// <if>, <elseif>, <else>
struct If {
  struct Branch {
    logic::Guard condition;
    ActivityId body = 0;
  };
  std::vector<Branch> branches;
  std::optional<ActivityId> otherwise;
};

/// <while>
struct While {
  logic::Guard condition;
  ActivityId body = 0;
};

/// <flow>. Each branch works on a copy of the variables, and what it bound is kept when all have ended. A
/// fault or a return in one stops the others.
struct Flow {
  std::vector<ActivityId> branches;
};

/// <scope>, with <variables> and <faultHandlers>. Its variables start unbound and end with it.
struct Scope {
  /// <catch faultName="NAME" gf:arguments="A, B"> takes a fault of that name whose first arguments match.
  /// <catchAll gf:variable="F"> has a variable, perhaps `_`, as its pattern, and comes last.
  struct Handler {
    logic::Term pattern;
    ActivityId body = 0;
  };
  std::vector<Variable> variables;
  std::vector<Handler> handlers;
  ActivityId body = 0;
  /// <compensationHandler> undoes the body once that has ended without a fault, in place of whatever would
  /// undo its parts. It sees the variables as they were then.
  std::optional<ActivityId> compensation;
};

/// <throw faultName="NAME" gf:arguments="A, B"/>, or <gf:raise fault="F"/> for the value of a variable.
/// The fault of a failed step is gf:failure; see services/call.hpp.
struct Throw {
  logic::Term fault;
};

/// <assign><copy><from>value</from><to variable="X"/></copy></assign>
struct Assign {
  Variable variable;
  logic::Term value;
};

/// <wait><for>duration</for></wait>
struct Wait {
  logic::Term duration;
};

/// <gf:choose subject="…"> runs the first option, or in random order any option, whose pattern matches the
/// subject, whose condition holds, and which this run of the procedure has not yet taken with the same
/// bindings. With none, it runs <gf:otherwise>.
struct Choose {
  /// <gf:option name="…" gf:line="…" pattern="…" condition="…">
  struct Option {
    std::string name;
    std::uint32_t line = 0;
    /// Matched against the subject, or against its atom if that is a goal.
    std::optional<logic::Term> pattern;
    logic::Guard condition = logic::Term::boolean(true);
    ActivityId body = 0;
  };
  std::optional<logic::Term> subject;
  std::vector<Option> options;
  ActivityId otherwise = 0;
  /// retry="yes": an option that fails gives way to the next, and the last one's failure stands. It begins
  /// with no option taken, and what the successful one bound is kept.
  bool retries = false;
};

/// <gf:call procedure="…" arguments="…" result="X"/>. Arguments may hold unbound variables.
struct CallProcedure {
  std::uint32_t procedure = 0;  ///< a position in `Workflow::procedures`
  std::vector<logic::Term> arguments;
  std::optional<Variable> result;
};

/// <gf:return value="…"/>. A procedure that just ends returns `true`. Outside a procedure it is as <exit/>.
struct Return {
  logic::Term value = logic::Term::boolean(true);
  /// <gf:return reason="…"/>: the value is a goal, and the reason for it is returned.
  bool is_reason = false;
};

/// <gf:reason goal="…" result="X"/> is the paper's `X := base(goal)`: `false` when the goal is not achieved.
/// When it is, this also binds the goal's variables.
struct Reason {
  logic::Goal goal;
  Variable result;
};

/// <gf:invoke service="…" input="…" goal="…" orGoal="…" result="X" transient="yes"/> calls each matching
/// service (any, when none is named) until an answer reaches `goal` or `or_goal`. It then revises the beliefs
/// unless it is transient, drops the top-level goals that the answer reaches, and binds the goal's variables.
/// With no service left it throws the last failure. Without a goal it is a direct call: <gf:invoke
/// service="…" arguments="…"/>.
struct Invoke {
  std::optional<services::ServiceIndex> service;
  std::vector<logic::Term> arguments;
  logic::Formula input = logic::Term::boolean(true);
  std::optional<logic::Goal> goal;
  std::optional<logic::Goal> or_goal;
  std::optional<Variable> result;
  bool transient = false;
  /// repair="F": its undo is inferred, and reaches F if nothing restores the state. `false` allows only that.
  std::optional<logic::Formula> repair;
};

/// <gf:do action="board(Id)"/> applies the first action of that name whose head matches and whose guard
/// holds, then drops the top-level goals that are believed. With none, it fails.
struct Do {
  logic::Term action;
};

/// <gf:believe formula="…"/> or <gf:forget literal="…"/>; then drops the top-level goals that are believed.
struct Revise {
  logic::Update update;
};

/// <gf:check condition="…"/> fails unless the condition holds.
struct Check {
  logic::Guard condition;
};

/// <gf:await condition="…" within="…"/> waits until the condition holds, and fails when the time is up.
struct Await {
  logic::Guard condition;
  std::optional<logic::Term> within;
};

/// <gf:forEach condition="…" parallel="N"> runs its body for each distinct binding that the condition has at
/// the start, N at a time, each on a copy of the variables.
struct ForEach {
  logic::Guard condition;
  logic::Term parallel = logic::Term::integer(1);
  ActivityId body = 0;
};

/// <gf:drop goal="…"/> marks a top-level goal or task as achieved.
struct Drop {
  logic::Goal goal;
};

/// <gf:transaction> is all or nothing. A failure that leaves an option of a choice, or the body, goes back to
/// the latest open choice inside it. Any other fault, and a stop, undo it wholly. A return commits it.
struct Transaction {
  ActivityId body = 0;
};

/// <gf:achieve success="…" failure="…"> is CAN's Goal(S, P, F). It stops the body as soon as either condition
/// holds, and binds the variables of `success`. A body that ends or fails before that starts again, after a
/// pause if no belief has changed; inside a lookahead it does not, and the activity fails.
struct Achieve {
  logic::Guard success;
  logic::Guard failure = logic::Term::boolean(false);
  ActivityId body = 0;
};

/// <gf:lookahead approve="N"> finds a complete run of the body, and then follows it. Inside another it is
/// just its body.
struct Lookahead {
  ActivityId body = 0;
  /// How many plans at most are offered for approval; 0 if none is needed.
  std::uint32_t offers = 0;
};

/// <gf:repeat> runs its body as few times as what follows allows, so outside a lookahead or a transaction
/// never.
struct Repeat {
  ActivityId body = 0;
};

/// <gf:prepare> stands in a lookahead, and does the fewest actions and calls that make `body`, an Invoke, a
/// Do or a Check, possible and desirable. It does not run `body`.
struct Prepare {
  ActivityId body = 0;
};

struct Activity {
  std::variant<Empty, Exit, Sequence, If, While, Flow, Scope, Throw, Assign, Wait, Choose, CallProcedure,
               Return, Reason, Invoke, Do, Revise, Check, Await, ForEach, Drop, Transaction, Achieve,
               Lookahead, Repeat, Prepare>
      what;
  /// gf:line: the line of the source that it was compiled from; 0 if there is none.
  std::uint32_t line = 0;
};

/// <gf:procedure name="…" parameters="A, B">. The history shows a run of it by its only argument if that is a
/// goal or a compound of the procedure's name, and else by its name and arguments.
struct Procedure {
  std::string name;
  std::vector<Variable> parameters;
  ActivityId body = 0;
};

/// By what `discover` orders the services that match.
enum class Preference : std::uint8_t { degree, cost, reliability };

/// What an orchestration declares besides its control flow. Rules and workflows share it.
struct Declarations {
  std::string name;
  /// The names of the required start input.
  std::vector<std::string> inputs;
  /// Guards whose variables are returned to the caller.
  std::vector<logic::Guard> outputs;
  /// Ground, and consistent with each other and the laws.
  std::vector<logic::Formula> beliefs;
  std::shared_ptr<const logic::Theory> theory = std::make_shared<logic::Theory>();
  /// The top-level goals and tasks.
  std::vector<logic::Goal> goals;
  Actions actions;
  services::Catalog catalog;
  /// The first decides first, and declared order last.
  std::vector<Preference> preferences;
  /// <gf:world>
  services::World world;
  Constraints constraints;
};

/// <gf:undo service="…"> around a <compensationHandler>, or with repair="F" as on <gf:invoke>: what undoes a
/// call of the service that has no undo of its own. The handler sees the service's variables.
struct ServiceUndo {
  std::optional<ActivityId> handler;
  /// Without a handler.
  logic::Formula repair = logic::Term::boolean(false);
};

/// <process>
struct Workflow {
  Declarations declarations;
  std::vector<Activity> activities;
  std::vector<Procedure> procedures;
  ActivityId main = 0;
  std::map<services::ServiceIndex, ServiceUndo> undos;

  ActivityId add(Activity activity) {
    activities.push_back(std::move(activity));
    return static_cast<ActivityId>(activities.size() - 1);
  }
};

}  // namespace goalflow::workflows
