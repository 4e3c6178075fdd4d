#include "compiler/translate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/orch/walk.hpp"
#include "workflows/procedure_name.hpp"

namespace goalflow::compiler {

using logic::Goal;
using logic::Guard;
using logic::Kind;
using logic::Term;
using namespace workflows;
namespace reasons = services::reasons;

namespace {

using Activities = std::vector<ActivityId>;

Term binary(Kind kind, Term a, Term b) { return Term::make(kind, {std::move(a), std::move(b)}); }

Throw failure(std::string_view reason) {
  return {Term::compound("failure", {Term::compound(std::string(reason))})};
}

class Translator {
 public:
  explicit Translator(const Program& program)
      : program_(program),
        rules_(program.rules),
        result_(fresh_variable("Result")),
        parameter_(fresh_variable("Goal")) {
    workflow_.declarations = program.declarations;
  }

  Workflow translate() && {
    for (const Rule& rule : program_.rules) declare(rule.head);
    for (const Goal& goal : program_.declarations.goals) declare(goal);
    for (const Rule& rule : program_.rules) {
      for_each_step(rule.plan, [&](const Step& step) {
        if (const auto* subgoal = std::get_if<SubgoalStep>(&step.what)) declare(subgoal->goal);
      });
    }
    for (std::size_t i = 0; i < heads_.size(); ++i) define(workflow_.procedures[i], heads_[i]);
    workflow_.main = top_level();
    return std::move(workflow_);
  }

 private:
  Term fresh_variable(std::string name) const {
    while (program_.variable_names.contains(name)) name += '_';
    return Term::variable(std::move(name));
  }

  template <typename What>
  ActivityId add(What what, bool annotated = false) {
    return workflow_.add({std::move(what), annotated ? line_ : 0});
  }

  ActivityId sequence(Activities steps) {
    if (steps.size() == 1) return steps.front();
    return steps.empty() ? add(Empty{}) : add(Sequence{std::move(steps)});
  }

  ActivityId when(Guard condition, ActivityId body) { return add(If{{{std::move(condition), body}}}); }

  /// A scope that ends quietly when a step of `body` fails.
  ActivityId absorbing_failure(ActivityId body, std::vector<Variable> variables = {}) {
    return add(Scope{std::move(variables), {{Term::compound("failure"), add(Empty{})}}, body});
  }

  // Definition 46: one procedure for the rules of each goal.

  /// A goal is passed to its procedure only where its arguments or a `where` can vary.
  void declare(const Goal& goal) {
    const Signature signature = Signature::of(goal);
    const auto [entry, is_new] = procedures_.emplace(signature, static_cast<std::uint32_t>(heads_.size()));
    if (is_new) {
      workflow_.procedures.push_back({.name = procedure_name(goal)});
      heads_.push_back(goal);
    }
    if (signature.predicate.arity > 0 || (logic::is_goal(goal) && goal.arity() > 1)) {
      workflow_.procedures[entry->second].parameters = {parameter_};
    }
  }

  CallProcedure call(const Goal& goal, std::optional<Variable> result) const {
    const std::uint32_t index = procedures_.at(Signature::of(goal));
    const bool takes_goal = !workflow_.procedures[index].parameters.empty();
    return {index, takes_goal ? std::vector{goal} : std::vector<Term>(), std::move(result)};
  }

  void define(Procedure& procedure, const Goal& head) {
    head_kind_ = head.kind();
    goal_ = procedure.parameters.empty() ? head : parameter_;
    const bool has_arguments = logic::atom_of(head).arity() > 0;
    Choose choice{.subject = has_arguments ? std::optional(parameter_) : std::nullopt};
    for (const Rule* rule : rules_.rules_for(head)) {
      choice.options.push_back(
          {.name = fmt::format("rule {}", choice.options.size() + 1),
           .line = rule->location.line(),
           .pattern = has_arguments ? std::optional(logic::atom_of(rule->head)) : std::nullopt,
           .condition = rule->guard,
           .body = rule_body(*rule)});
    }
    // No handler of this procedure encloses the throw, so the failure is raised in the caller.
    choice.otherwise = add(failure(reasons::no_rule));
    Activities round;
    return_if_believed(round);
    round.push_back(add(std::move(choice)));
    procedure.body = add(While{Term::boolean(true), sequence(std::move(round))});
  }

  ActivityId rule_body(const Rule& rule) {
    assigned_.clear();
    Activities steps;
    append(rule.plan, steps);
    if (logic::is_goal(rule.head)) {
      steps.push_back(add(failure(reasons::not_reached)));
    } else {
      steps.push_back(add(Return{rule.head.arity() > 0 ? rule.head : Term::boolean(true)}));
    }
    return absorbing_failure(sequence(std::move(steps)), assigned_);
  }

  void return_if_believed(Activities& out) {
    if (head_kind_ != Kind::achieve) return;
    Guard believed =
        goal_ == parameter_ ? binary(Kind::reaches, Term::boolean(true), goal_) : logic::atom_of(goal_);
    out.push_back(when(std::move(believed), add(Return{goal_, true})));
  }

  void return_if_reached(const Variable& result, Activities& out) {
    if (head_kind_ != Kind::compound)
      out.push_back(when(binary(Kind::reaches, result, goal_), add(Return{result})));
  }

  // Definition 47: plans as statements.

  ActivityId block(const Plan& plan) {
    Activities steps;
    append(plan, steps);
    return sequence(std::move(steps));
  }

  void append(const Plan& plan, Activities& out) {
    for (const Step& step : plan) {
      line_ = step.location.line();
      const bool is_named = step.result && !step.result->is_wildcard();
      const Variable result = is_named ? *step.result : result_;
      bool gives_result = false;
      std::visit(
          [&](const auto& what) {
            if constexpr (requires { this->append(what, result, out); }) {
              gives_result = append(what, result, out);
            } else {
              append(what, out);
            }
          },
          step.what);
      if (is_named && !gives_result)
        out.push_back(add(Check{binary(Kind::equal, result, Term::boolean(true))}));
    }
  }

  /// Runs `attempt` unless `goal` is believed, in which case the reason is the result.
  void unless_believed(const Goal& goal, const Variable& result, Activities attempt, Activities& out) {
    return_if_reached(result, attempt);
    if (goal.is(Kind::test)) {
      out.insert(out.end(), attempt.begin(), attempt.end());
      return;
    }
    out.push_back(add(Reason{goal, result}, true));
    out.push_back(when(binary(Kind::equal, result, Term::boolean(false)), sequence(std::move(attempt))));
  }

  // The three steps that can have a result return whether they have.

  bool append(const SubgoalStep& step, const Variable& result, Activities& out) {
    Activities attempt{add(call(step.goal, result), true)};
    if (!logic::variables_of(step.goal).empty())
      attempt.push_back(add(Check{binary(Kind::reaches, result, step.goal)}, true));
    unless_believed(step.goal, result, std::move(attempt), out);
    return true;
  }

  bool append(const CallStep& step, const Variable& result, Activities& out) {
    const bool is_own_goal = head_kind_ == Kind::compound || goal_ == step.goal;
    Invoke invoke{.service = step.service ? workflow_.declarations.catalog.find(*step.service) : std::nullopt,
                  .input = step.input,
                  .goal = step.goal,
                  .or_goal = is_own_goal ? std::nullopt : std::optional(goal_),
                  .result = result,
                  .transient = step.transient};
    unless_believed(step.goal, result, {add(std::move(invoke), true)}, out);
    return true;
  }

  bool append(const NamedStep& step, const Variable& result, Activities& out) {
    if (step.target == NamedStep::Target::service) {
      out.push_back(add(Invoke{.service = workflow_.declarations.catalog.find(step.head.text()),
                               .arguments = {step.head.args().begin(), step.head.args().end()},
                               .result = result,
                               .transient = step.transient},
                        true));
      return_if_reached(result, out);
      return true;
    }
    if (step.target == NamedStep::Target::action) {
      out.push_back(add(Do{step.head}, true));
    } else if (logic::variables_of(step.head).empty()) {
      out.push_back(add(call(step.head, std::nullopt), true));
    } else {
      out.push_back(add(call(step.head, result_), true));
      out.push_back(add(Check{binary(Kind::equal, without_expressions(step.head), result_)}, true));
    }
    return_if_believed(out);
    return false;
  }

  /// What was computed for a call need not be again to read its results, and may differ if it reads the
  /// clock.
  static Term without_expressions(const Term& term) {
    if (term.kind() > Kind::cons && term.kind() <= Kind::remainder) return Term::variable("_");
    return term.has_expression() ? term.map(without_expressions) : term;
  }

  void append(const UpdateStep& step, Activities& out) {
    out.push_back(add(Revise{step.update}, true));
    return_if_believed(out);
  }

  void append(const AwaitStep& step, Activities& out) {
    out.push_back(add(Await{step.guard, step.within}, true));
    return_if_believed(out);
  }

  void append(const LetStep& step, Activities& out) {
    if (step.is_assignment) assigned_.push_back(step.pattern);
    out.push_back(step.is_assignment ? add(Assign{step.pattern, step.value}, true)
                                     : add(Check{binary(Kind::equal, step.pattern, step.value)}, true));
  }

  void append(const CheckStep& step, Activities& out) { out.push_back(add(Check{step.guard}, true)); }
  void append(const SkipStep& /*step*/, Activities& /*out*/) {}
  void append(const FailStep& /*step*/, Activities& out) {
    out.push_back(add(failure(reasons::explicit_fail), true));
  }
  void append(const ThrowStep& step, Activities& out) { out.push_back(add(Throw{step.fault}, true)); }
  void append(const WaitStep& step, Activities& out) {
    out.push_back(add(Wait{as_written_in_bpel(step.duration)}, true));
  }
  void append(const GroupStep& step, Activities& out) { append(step.body, out); }

  static Term as_written_in_bpel(const Term& duration) {
    if (!duration.is(Kind::integer) || duration.as_integer() < 0 ||
        duration.as_integer() > logic::max_duration.count())
      return duration;
    return Term::compound(logic::to_iso8601(logic::Duration(duration.as_integer())));
  }

  /// Adds what `make` builds from nested plans, at the line of the step that holds them.
  template <typename Make>
  void append_compound(Activities& out, const Make& make) {
    const std::uint32_t line = line_;
    out.push_back(workflow_.add({make(), line}));
  }

  void append(const IfStep& step, Activities& out) {
    append_compound(out, [&] {
      return If{{{step.guard, block(step.then)}},
                step.otherwise.empty() ? std::nullopt : std::optional(block(step.otherwise))};
    });
  }

  void append(const WhileStep& step, Activities& out) {
    append_compound(out, [&] { return While{step.guard, block(step.body)}; });
  }

  void append(const ForStep& step, Activities& out) {
    append_compound(out, [&] { return ForEach{step.guard, step.parallel, block(step.body)}; });
  }

  void append(const ParallelStep& step, Activities& out) {
    append_compound(out, [&] {
      Flow flow;
      for (const Plan& branch : step.branches) flow.branches.push_back(block(branch));
      return flow;
    });
  }

  void append(const TryStep& step, Activities& out) {
    append_compound(out, [&] {
      Scope scope{.body = block(step.body)};
      for (const TryStep::Handler& handler : step.handlers)
        scope.handlers.push_back({handler.pattern, block(handler.body)});
      return scope;
    });
  }

  // Definition 48: the loop over the top-level goals.

  /// The condition that `goal` has a rule whose guard holds. It binds nothing.
  Guard has_applicable_rule(const Goal& goal) const {
    std::vector<Guard> guards;
    for (const Rule* rule : rules_.rules_for(goal)) {
      logic::Bindings head;
      if (!logic::match(logic::atom_of(rule->head), logic::atom_of(goal), head)) continue;
      if (rule->guard.is_true()) return rule->guard;
      std::vector<Guard> conditions;
      for (const auto& [variable, value] : head.entries())
        conditions.push_back(binary(Kind::equal, variable, *value));
      conditions.push_back(rule->guard);
      guards.push_back(Term::make(Kind::all, std::move(conditions)));
    }
    const Guard any = Term::make(Kind::any, std::move(guards));
    return logic::variables_of(any).empty() ? any
                                            : Term::make(Kind::unless, {Term::make(Kind::unless, {any})});
  }

  /// Attempts `goal` once, counting in `attempts` if there is such a variable.
  If::Branch attempt(const Goal& goal, const Commitment& commitment,
                     const std::optional<Variable>& attempts) {
    line_ = commitment.location.line();
    std::vector<Guard> conditions{Term::make(Kind::pending, {goal})};
    Activities steps;
    bool pauses = false;
    if (attempts) {
      const Term one = Term::integer(1);
      if (commitment.attempts)
        conditions.push_back(binary(Kind::less, *attempts, Term::integer(*commitment.attempts)));
      if (commitment.every) {
        const Term pause = as_written_in_bpel(Term::integer(commitment.every->count()));
        steps.push_back(when(binary(Kind::greater_equal, *attempts, one), add(Wait{pause}, true)));
      } else if (!commitment.attempts || *commitment.attempts > 2) {
        steps.push_back(
            add(Wait{Term::function("time.backoff", {binary(Kind::subtract, *attempts, one)})}, true));
      }
      pauses = !steps.empty();
      steps.push_back(add(Assign{*attempts, binary(Kind::add, *attempts, one)}));
    }
    if (const Guard applicable = has_applicable_rule(goal); !applicable.is_true())
      conditions.push_back(applicable);
    const ActivityId pursuit =
        absorbing_failure(sequence({add(call(goal, std::nullopt), true), add(Drop{goal})}));
    // A belief from outside may achieve the goal, for good, during the pause.
    steps.push_back(pauses ? when(conditions.front(), pursuit) : pursuit);
    return {Term::make(Kind::all, std::move(conditions)), sequence(std::move(steps))};
  }

  ActivityId top_level() {
    const std::vector<Goal>& goals = program_.declarations.goals;
    if (goals.empty()) return add(Empty{});
    if (goals.size() == 1 && program_.commitments.front().attempts == 1) {
      return add(If{{attempt(goals.front(), program_.commitments.front(), std::nullopt)}});
    }
    Scope scope;
    Activities steps;
    If next_goal{.otherwise = add(Exit{})};
    for (std::size_t i = 0; i < goals.size(); ++i) {
      const Variable& attempts =
          scope.variables.emplace_back(fresh_variable(fmt::format("Attempts{}", i + 1)));
      steps.push_back(add(Assign{attempts, Term::integer(0)}));
      next_goal.branches.push_back(attempt(goals[i], program_.commitments[i], attempts));
    }
    steps.push_back(add(While{Term::boolean(true), add(std::move(next_goal))}));
    scope.body = sequence(std::move(steps));
    return add(std::move(scope));
  }

  const Program& program_;
  RuleIndex rules_;
  Workflow workflow_;
  std::map<Signature, std::uint32_t> procedures_;
  /// A goal or task of each procedure.
  std::vector<Goal> heads_;
  /// Holds the result of a step that names none.
  Variable result_;
  Variable parameter_;

  // The procedure, rule and step being translated.
  Kind head_kind_ = Kind::compound;
  /// The goal itself, or the parameter that holds it.
  Term goal_;
  std::vector<Variable> assigned_;
  std::uint32_t line_ = 0;
};

}  // namespace

Workflow translate(const Program& program) { return Translator(program).translate(); }

}  // namespace goalflow::compiler
