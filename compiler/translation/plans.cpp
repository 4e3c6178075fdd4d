#include "compiler/translation/plans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <utility>

namespace goalflow::compiler::translation {

using logic::Goal;
using logic::Guard;
using logic::Kind;
using logic::Term;
using namespace workflows;
namespace reasons = services::reasons;

namespace {

using What = decltype(Activity::what);

/// How many plans `lookahead approve` offers at most.
constexpr std::uint32_t plans_offered = 5;

Guard is_believed(const RuleGoal& goal) {
  return goal.term.is(Kind::variable) ? binary(Kind::reaches, Term::boolean(true), goal.term)
                                      : logic::atom_of(goal.term);
}

/// What was computed for a call need not be again to read its results, and may differ if it reads the clock.
Term without_expressions(const Term& term) {
  if (term.kind() > Kind::cons && term.kind() <= Kind::remainder) return Term::variable("_");
  return term.has_expression() ? term.map(without_expressions) : term;
}

bool names_result(const Step& step) { return step.result && !step.result->is_wildcard(); }

bool gives_result(const Step& step) {
  const auto* named = std::get_if<NamedStep>(&step.what);
  return named != nullptr
             ? named->target == NamedStep::Target::service
             : std::holds_alternative<SubgoalStep>(step.what) || std::holds_alternative<CallStep>(step.what);
}

/// Whether `step` holds other steps and one undo for them all, which counts on all having run.
bool is_undone_as_a_whole(const Step& step) {
  return step.undo && std::visit(
                          []<typename Inner>(const Inner& what) {
                            return !std::same_as<Inner, TransactionStep> && (requires { what.body; } || requires { what.then; } || requires { what.branches; });
                          },
                          step.what);
}

class PlanTranslator {
 public:
  PlanTranslator(Draft& draft, RuleGoal goal)
      : draft_(draft), goal_(std::move(goal)), result_(draft.fresh_variable("Result")) {}

  ActivityId rule_body(const Rule& rule) {
    Activities steps;
    append(rule.plan, steps);
    if (logic::is_goal(rule.head)) {
      steps.push_back(draft_.add(failure(reasons::not_reached)));
    } else {
      steps.push_back(draft_.add(Return{rule.head.arity() > 0 ? rule.head : Term::boolean(true)}));
    }
    return draft_.absorbing_failure(draft_.sequence(std::move(steps)), assigned_);
  }

  ActivityId block(const Plan& plan) {
    Activities steps;
    append(plan, steps);
    return draft_.sequence(std::move(steps));
  }

 private:
  /// Where nothing may return, holds the last result that reached the rule's goal; else `false`.
  struct Keeper {
    Variable variable;
    bool is_used = false;
  };

  ActivityId add(What what, const Step& step) {
    const ActivityId activity = draft_.add(std::move(what), step.location.line());
    draft_.places().steps.emplace(activity, step.location);
    return activity;
  }

  /// Whether one of its branches could take for done what a transaction in another has yet to commit.
  bool runs_beside_transaction(const Step& step) const {
    if (goal_.kind == Kind::compound) return false;
    const auto may_run = [&](const Plan& plan) { return draft_.may_run_transaction(plan); };
    if (const auto* parallel = std::get_if<ParallelStep>(&step.what))
      return std::ranges::any_of(parallel->branches, may_run);
    const auto* loop = std::get_if<ForStep>(&step.what);
    return loop != nullptr && loop->parallel != Term::integer(1) && may_run(loop->body);
  }

  void append(const Plan& plan, Activities& out) {
    for (const Step& step : plan) {
      if (keeper_ || (!is_undone_as_a_whole(step) && !runs_beside_transaction(step))) {
        append(step, out);
        continue;
      }
      std::vector<Variable> kept;
      Activities work = keeping(step, kept);
      append_noticing(std::move(work), std::move(kept), out);
      notice_beliefs(out);
    }
  }

  void append(const Step& step, Activities& out) {
    const auto bind_true = [&] {
      if (names_result(step) && !gives_result(step))
        out.push_back(draft_.add(Check{binary(Kind::equal, *step.result, Term::boolean(true))}));
    };
    // The undo sees the result.
    if (step.undo) bind_true();
    std::visit(
        [&](const auto& what) {
          if constexpr (requires { this->activity_of(what); }) {
            append_undoable({add(activity_of(what), step)}, step, out);
          } else {
            append(what, step, out);
          }
        },
        step.what);
    if (!step.undo) bind_true();
  }

  /// Appends what `step` does, in a scope that holds its written undo if it has one.
  void append_undoable(Activities work, const Step& step, Activities& out) {
    if (!step.undo || step.undo->fallback) {
      out.insert(out.end(), work.begin(), work.end());
      return;
    }
    Scope scope;
    scope.body = draft_.sequence(std::move(work));
    scope.compensation = translate_undo(draft_, step.undo->plan);
    out.push_back(add(std::move(scope), step));
  }

  // Noticing that the rule's goal is reached. A transaction, or steps with one undo, are one step: inside,
  // nothing returns.

  void notice_beliefs(Activities& out) {
    if (!keeper_) return_if_believed(draft_, goal_, out);
  }

  /// `may_be_transient` says that the result may be left out of the beliefs.
  void notice_result(const Step& step, bool may_be_transient, Activities& out) {
    if (goal_.kind == Kind::compound) return;
    Guard reached = binary(Kind::reaches, result_of(step), goal_.term);
    if (keeper_) reached = without_binding(std::move(reached));
    if (keeper_ && goal_.kind == Kind::achieve) {
      // What is believed counts only if it still is when the transaction ends.
      if (!may_be_transient) return;
      reached = Term::make(Kind::all, {std::move(reached), Term::make(Kind::unless, {is_believed(goal_)})});
    }
    out.push_back(draft_.when(std::move(reached), reach_with(result_of(step))));
  }

  ActivityId reach_with(const Variable& result) {
    if (!keeper_) return draft_.add(Return{result});
    keeper_->is_used = true;
    return draft_.add(Assign{keeper_->variable, result});
  }

  /// A plan or a step with a keeper of its own, whose variable is added to `kept` if any step needs it.
  template <typename Part>
  Activities keeping(const Part& part, std::vector<Variable>& kept) {
    std::optional<Keeper> outer =
        std::exchange(keeper_, Keeper{draft_.fresh_variable(fmt::format("Reached{}", ++keepers_))});
    Activities work;
    append(part, work);
    if (keeper_->is_used) kept.push_back(keeper_->variable);
    keeper_ = std::move(outer);
    return work;
  }

  /// Appends `work`, and then notices the results that it has `kept`.
  void append_noticing(Activities work, std::vector<Variable> kept, Activities& out) {
    Activities steps;
    Activities& into = kept.empty() ? out : steps;
    for (const Variable& variable : kept) into.push_back(draft_.add(Assign{variable, Term::boolean(false)}));
    std::ranges::move(work, std::back_inserter(into));
    for (const Variable& variable : kept)
      into.push_back(
          draft_.when(binary(Kind::unequal, variable, Term::boolean(false)), reach_with(variable)));
    if (!kept.empty())
      out.push_back(draft_.add(Scope{std::move(kept), {}, draft_.sequence(std::move(steps))}));
  }

  void append(const TransactionStep& transaction, const Step& step, Activities& out) {
    std::vector<Variable> kept;
    Activities work;
    append_undoable({add(Transaction{draft_.sequence(keeping(transaction.body, kept))}, step)}, step, work);
    append_noticing(std::move(work), std::move(kept), out);
    notice_beliefs(out);
  }

  /// Branches do not share a variable that one of them assigns.
  void append(const ParallelStep& parallel, const Step& step, Activities& out) {
    std::vector<Variable> kept;
    Flow flow;
    for (const Plan& branch : parallel.branches)
      flow.branches.push_back(keeper_ ? draft_.sequence(keeping(branch, kept)) : block(branch));
    Activities work;
    append_undoable({add(std::move(flow), step)}, step, work);
    append_noticing(std::move(work), std::move(kept), out);
  }

  // The steps that can have a result.

  const Variable& result_of(const Step& step) const { return names_result(step) ? *step.result : result_; }

  /// Runs `attempt` unless `goal` is believed, in which case the reason is the result.
  void unless_believed(const Goal& goal, const Step& step, Activities attempt, Activities& out) {
    if (goal.is(Kind::test)) {
      out.insert(out.end(), attempt.begin(), attempt.end());
      return;
    }
    out.push_back(add(Reason{goal, result_of(step)}, step));
    out.push_back(draft_.when(binary(Kind::equal, result_of(step), Term::boolean(false)),
                              draft_.sequence(std::move(attempt))));
  }

  ActivityId check_reached(const Goal& goal, const Step& step) {
    return add(Check{binary(Kind::reaches, result_of(step), goal)}, step);
  }

  void append_invoke(Invoke invoke, const Step& step, Activities& out) {
    if (&step == prepared_) append_preparation(invoke, step, out);
    invoke.result = result_of(step);
    if (step.undo) invoke.repair = step.undo->fallback;
    const ActivityId activity = add(std::move(invoke), step);
    draft_.places().calls.emplace(activity, step.location);
    append_undoable({activity}, step, out);
  }

  void append(const SubgoalStep& subgoal, const Step& step, Activities& out) {
    Activities pursuit{add(draft_.call(subgoal.goal, result_of(step)), step)};
    if (!logic::variables_of(subgoal.goal).empty()) pursuit.push_back(check_reached(subgoal.goal, step));
    Activities attempt;
    if (&step == prepared_) prepare_pursuit(subgoal.goal, step, attempt);
    append_undoable(std::move(pursuit), step, attempt);
    notice_result(step, draft_.has_transient_calls(), attempt);
    unless_believed(subgoal.goal, step, std::move(attempt), out);
  }

  void append(const CallStep& call, const Step& step, Activities& out) {
    const bool is_own_goal = goal_.kind == Kind::compound || goal_.term == call.goal;
    Activities attempt;
    append_invoke({.service = call.service ? catalog().find(*call.service) : std::nullopt,
                   .input = call.input,
                   .goal = call.goal,
                   .or_goal = is_own_goal ? std::nullopt : std::optional(goal_.term),
                   .transient = call.transient},
                  step, attempt);
    // The rest of a transaction runs even if the rule's goal is reached, and counts on the call's own.
    if (keeper_ && !is_own_goal) attempt.push_back(check_reached(call.goal, step));
    notice_result(step, call.transient, attempt);
    unless_believed(call.goal, step, std::move(attempt), out);
  }

  void append(const NamedStep& named, const Step& step, Activities& out) {
    if (named.target == NamedStep::Target::service) {
      append_invoke({.service = catalog().find(named.head.text()),
                     .arguments = {named.head.args().begin(), named.head.args().end()},
                     .transient = named.transient},
                    step, out);
      return notice_result(step, named.transient, out);
    }
    const bool is_action = named.target == NamedStep::Target::action;
    if (&step == prepared_)
      is_action ? append_preparation(Do{named.head}, step, out) : prepare_pursuit(named.head, step, out);
    Activities work;
    if (is_action) {
      work.push_back(add(Do{named.head}, step));
    } else if (logic::variables_of(named.head).empty()) {
      work.push_back(add(draft_.call(named.head, std::nullopt), step));
    } else {
      work.push_back(add(draft_.call(named.head, result_), step));
      work.push_back(add(Check{binary(Kind::equal, without_expressions(named.head), result_)}, step));
    }
    append_undoable(std::move(work), step, out);
    notice_beliefs(out);
  }

  const services::Catalog& catalog() { return draft_.workflow().declarations.catalog; }

  // `prepare`. The preparation stands right before its step, and is skipped when that is.

  void append(const PrepareStep& prepare, const Step& /*step*/, Activities& out) {
    const Step& target = prepare.body.front();
    prepared_ = &target;
    if (const auto* check = std::get_if<CheckStep>(&target.what))
      append_preparation(Check{check->guard}, target, out);
    append(target, out);
  }

  void append_preparation(What target, const Step& step, Activities& out) {
    out.push_back(add(Lookahead{add(Prepare{add(std::move(target), step)}, step)}, step));
    notice_beliefs(out);
  }

  void prepare_pursuit(const Goal& goal, const Step& step, Activities& out) {
    Guard possible = draft_.applicability(goal);
    if (possible.is_true()) return;
    if (goal.is(Kind::achieve)) {
      const Guard believed = Term::make(Kind::all, {goal.args().begin(), goal.args().end()});
      possible = possible.is_false() ? believed : binary(Kind::any, believed, possible);
    }
    append_preparation(Check{std::move(possible)}, step, out);
  }

  // The other steps that are more, or less, than one activity.

  void append(const UpdateStep& update, const Step& step, Activities& out) {
    append_undoable({add(Revise{update.update}, step)}, step, out);
    notice_beliefs(out);
  }

  void append(const AwaitStep& await, const Step& step, Activities& out) {
    append_undoable({add(Await{await.guard, await.within}, step)}, step, out);
    notice_beliefs(out);
  }

  void append(const AchieveStep& achieve, const Step& step, Activities& out) {
    ActivityId activity = add(Achieve{achieve.success, achieve.failure, block(achieve.body)}, step);
    if (achieve.looks_ahead) {
      const ActivityId search = add(Lookahead{activity, achieve.needs_approval ? plans_offered : 0}, step);
      activity = add(Achieve{achieve.success, achieve.failure, search}, step);
    }
    append_undoable({activity}, step, out);
    notice_beliefs(out);
  }

  void append(const SkipStep& /*skip*/, const Step& step, Activities& out) { append_undoable({}, step, out); }

  void append(const EitherStep& either, const Step& step, Activities& out) {
    std::vector<Choose::Option> options;
    options.reserve(either.branches.size());
    for (const Plan& branch : either.branches) {
      options.push_back({.name = fmt::format("option {}", options.size() + 1),
                         .line = (branch.empty() ? step : branch.front()).location.line(),
                         .body = block(branch)});
    }
    append_choice(std::move(options), step, out);
  }

  void append(const PickStep& pick, const Step& step, Activities& out) {
    std::vector<Choose::Option> options;
    options.push_back(
        {.name = "pick", .line = step.location.line(), .condition = pick.guard, .body = block(pick.body)});
    draft_.places().options.emplace(options.back().body, step.location);
    append_choice(std::move(options), step, out);
  }

  void append_choice(std::vector<Choose::Option> options, const Step& step, Activities& out) {
    const ActivityId none_left = add(failure(reasons::no_option), step);
    append_undoable({add(Choose{std::nullopt, std::move(options), none_left, true}, step)}, step, out);
  }

  void append(const GroupStep& group, const Step& step, Activities& out) {
    Activities work;
    append(group.body, work);
    append_undoable(std::move(work), step, out);
  }

  // The steps that are one activity.

  static What activity_of(const CheckStep& step) { return Check{step.guard}; }
  static What activity_of(const FailStep& /*step*/) { return failure(reasons::explicit_fail); }
  static What activity_of(const ThrowStep& step) { return Throw{step.fault}; }
  static What activity_of(const WaitStep& step) { return Wait{as_written_in_bpel(step.duration)}; }
  What activity_of(const WhileStep& step) { return While{step.guard, block(step.body)}; }
  What activity_of(const ForStep& step) { return ForEach{step.guard, step.parallel, block(step.body)}; }

  What activity_of(const RepeatStep& step) { return Repeat{block(step.body)}; }

  What activity_of(const LookaheadStep& step) {
    return Lookahead{block(step.body), step.needs_approval ? plans_offered : 0};
  }

  What activity_of(const LetStep& step) {
    if (!step.is_assignment) return Check{binary(Kind::equal, step.pattern, step.value)};
    assigned_.push_back(step.pattern);
    return Assign{step.pattern, step.value};
  }

  What activity_of(const IfStep& step) {
    return If{{{step.guard, block(step.then)}},
              step.otherwise.empty() ? std::nullopt : std::optional(block(step.otherwise))};
  }

  What activity_of(const TryStep& step) {
    Scope scope{.body = block(step.body)};
    for (const TryStep::Handler& handler : step.handlers)
      scope.handlers.push_back({handler.pattern, block(handler.body)});
    return scope;
  }

  Draft& draft_;
  RuleGoal goal_;
  /// Holds the result of a step that names none.
  Variable result_;
  std::vector<Variable> assigned_;
  /// Set where nothing may return.
  std::optional<Keeper> keeper_;
  std::size_t keepers_ = 0;
  /// The step after the latest `prepare`.
  const Step* prepared_ = nullptr;
};

}  // namespace

void return_if_believed(Draft& draft, const RuleGoal& goal, Activities& out) {
  if (goal.kind == Kind::achieve)
    out.push_back(draft.when(is_believed(goal), draft.add(Return{goal.term, true})));
}

ActivityId translate_rule(Draft& draft, const Rule& rule, const RuleGoal& goal) {
  return PlanTranslator(draft, goal).rule_body(rule);
}

ActivityId translate_undo(Draft& draft, const Plan& plan) { return PlanTranslator(draft, {}).block(plan); }

}  // namespace goalflow::compiler::translation
