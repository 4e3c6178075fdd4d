// The steps of a plan, other than calls. A step completes with `true` unless it says otherwise.
#include <algorithm>
#include <stdexcept>

#include "compiler/interpreter/instance.hpp"
#include "logic/rounds.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::interpreter {
namespace {

using logic::Term;
namespace reasons = services::reasons;

void enter(Branch& branch, const Plan& plan) { branch.stack.emplace_back(Sequence{plan}); }

/// Whether the handler's `pattern` takes `fault`; if so, its variables are bound.
bool takes(const Term& pattern, const Term& fault, logic::Bindings& variables, logic::Time now) {
  if (pattern.is(logic::Kind::variable)) {
    variables.bind(pattern, fault);
    return true;
  }
  if (pattern.text() != fault.text() || pattern.arity() > fault.arity()) return false;
  const auto first = fault.args().first(pattern.arity());
  try {
    return logic::match(logic::instantiate(pattern, variables, now),
                        fault.with_args({first.begin(), first.end()}), variables);
  } catch (const logic::ValueError&) {
    return false;
  }
}

}  // namespace

void Instance::resume(Branch& branch, Sequence& sequence) {
  if (branch.ending.kind != Ending::Kind::completed) {
    branch.stack.pop_back();
    return;
  }
  if (sequence.next > 0) {
    const std::optional<Term>& result = sequence.steps[sequence.next - 1].result;
    if (result) branch.context.variables.bind(*result, branch.ending.value);
  }
  branch.ending = {};
  if (sequence.next == sequence.steps.size()) {
    branch.stack.pop_back();
    return;
  }
  const Step& step = sequence.steps[sequence.next++];
  branch.line = step.location.line();
  std::visit([&](const auto& what) { begin(branch, what); }, step.what);
}

void Instance::resume(Branch& branch, Loop& loop) {
  branch.context.variables.truncate(loop.bound);
  if (branch.ending.kind == Ending::Kind::completed && holds(branch, loop.step->guard)) {
    enter(branch, loop.step->body);
  } else {
    branch.stack.pop_back();
  }
}

void Instance::resume(Branch& branch, Protected& body) {
  const auto [step, bound] = body;
  branch.stack.pop_back();
  if (branch.ending.kind != Ending::Kind::faulted) return;
  branch.context.variables.truncate(bound);
  for (const TryStep::Handler& handler : step->handlers) {
    if (takes(handler.pattern, branch.ending.value, branch.context.variables, now_)) {
      branch.ending = {};
      enter(branch, handler.body);
      return;
    }
  }
}

void Instance::begin(Branch& branch, const SubgoalStep& step) {
  logic::Goal goal = logic::instantiate(step.goal, branch.context.variables, now_);
  if (!skip_if_believed(branch, goal)) pursue(branch, std::move(goal));
}

void Instance::begin(Branch& branch, const NamedStep& step) {
  if (step.target == NamedStep::Target::service) {
    call_directly(branch, step);
  } else if (step.target == NamedStep::Target::action) {
    act(branch, logic::evaluate(step.head, branch.context.variables, now_));
  } else {
    pursue(branch, logic::instantiate(step.head, branch.context.variables, now_));
  }
}

void Instance::act(Branch& branch, const Term& action) {
  for (const workflows::Action& declared : program_.declarations.actions) {
    logic::Bindings variables;
    if (!logic::match(declared.head, action, variables)) continue;
    const auto found = query().first(declared.condition, variables);
    if (!found) continue;
    variables.merge(*found);
    std::vector<logic::Update> updates;
    updates.reserve(declared.updates.size());
    for (const logic::Update& update : declared.updates) updates.push_back(instantiate(update, variables));
    if (!beliefs_.apply(updates)) {
      fail(branch, reasons::ruled_out, "the laws rule out an update of " + logic::to_short_text(action));
      return;
    }
    report({.kind = Record::Kind::action_done,
            .parent = branch.context.node,
            .subject = action,
            .line = branch.line});
    drop_believed_goals();
    conclude(branch);
    return;
  }
  fail(branch, reasons::guard, "the guard of " + logic::to_short_text(action) + " does not hold");
}

void Instance::begin(Branch& branch, const UpdateStep& step) {
  const logic::Update update = instantiate(step.update, branch.context.variables);
  const std::string sign = update.sign == logic::Update::Sign::add ? "+" : "-";
  if (!beliefs_.apply({&update, 1})) {
    fail(branch, reasons::ruled_out, "the laws rule out " + sign + logic::to_short_text(update.formula));
    return;
  }
  explain(branch, {.kind = Record::Kind::belief_changed, .subject = update.formula, .reason = sign});
  drop_believed_goals();
  conclude(branch);
}

void Instance::begin(Branch& branch, const CheckStep& step) {
  logic::Query question = query();
  if (const auto found = question.first(step.guard, branch.context.variables))
    return branch.context.variables.merge(*found);
  if (!question.problem().empty()) throw logic::ValueError(question.problem());
  const logic::Guard guard = logic::substitute(step.guard, branch.context.variables);
  fail(branch, reasons::guard, logic::to_short_text(guard) + " does not hold");
}

void Instance::begin(Branch& branch, const LetStep& step) {
  logic::Bindings& variables = branch.context.variables;
  const Term value = logic::evaluate(step.value, variables, now_);
  const Term pattern = logic::instantiate(step.pattern, variables, now_);
  if (logic::match(pattern, value, variables)) return;
  fail(branch, reasons::guard,
       logic::to_short_text(value) + " does not match " + logic::to_short_text(pattern));
}

void Instance::begin(Branch& /*branch*/, const SkipStep& /*step*/) {}

void Instance::begin(Branch& branch, const FailStep& /*step*/) {
  fail(branch, reasons::explicit_fail, "the plan says 'fail'");
}

void Instance::begin(Branch& branch, const GroupStep& step) { enter(branch, step.body); }

void Instance::begin(Branch& branch, const ParallelStep& step) {
  Forked forked{.keeps_variables = true};
  for (const Plan& plan : step.branches) forked.arms.push_back({&plan});
  fork(branch, std::move(forked), step.branches.size());
}

void Instance::begin(Branch& branch, const IfStep& step) {
  enter(branch, holds(branch, step.guard) ? step.then : step.otherwise);
}

void Instance::begin(Branch& branch, const WhileStep& step) {
  branch.stack.emplace_back(Loop{&step, branch.context.variables.size()});
}

void Instance::begin(Branch& branch, const ForStep& step) {
  const Term width = logic::evaluate(step.parallel, branch.context.variables, now_);
  if (!width.is(logic::Kind::integer) || width.as_integer() < 1) {
    throw logic::ValueError("'parallel' needs an integer of at least 1, not " + logic::to_short_text(width));
  }
  Forked forked;
  logic::Query question = query();
  for (logic::Bindings& variables : logic::rounds_of(question, step.guard, branch.context.variables)) {
    forked.arms.push_back({&step.body, std::move(variables)});
  }
  fork(branch, std::move(forked), static_cast<std::size_t>(width.as_integer()));
}

void Instance::begin(Branch& branch, const WaitStep& step) {
  sleep(branch, logic::to_duration(logic::evaluate(step.duration, branch.context.variables, now_)));
}

void Instance::sleep(Branch& branch, logic::Duration delay) {
  if (delay == logic::Duration::zero()) return;
  explain(branch, {.kind = Record::Kind::waiting, .value = Term::integer(delay.count())});
  branch.state = Sleeping{set_timer(branch, delay)};
}

void Instance::begin(Branch& branch, const AwaitStep& step) {
  if (holds(branch, step.guard)) {
    conclude(branch);
    return;
  }
  const logic::Guard guard = logic::substitute(step.guard, branch.context.variables);
  Awaiting awaiting{.guard = step.guard, .ticket = ++last_id_};
  Term milliseconds;
  if (step.within) {
    const auto within = logic::to_duration(logic::evaluate(*step.within, branch.context.variables, now_));
    if (within == logic::Duration::zero()) {
      fail(branch, reasons::timeout, logic::to_short_text(guard) + " does not hold, and there is no time");
      return;
    }
    awaiting.timer = set_timer(branch, within);
    milliseconds = Term::integer(within.count());
  }
  explain(branch, {.kind = Record::Kind::waiting, .subject = guard, .value = milliseconds});
  awaiting_[awaiting.ticket] = &branch;
  branch.state = std::move(awaiting);
}

void Instance::begin(Branch& branch, const TryStep& step) {
  branch.stack.emplace_back(Protected{&step, branch.context.variables.size()});
  enter(branch, step.body);
}

void Instance::begin(Branch& branch, const ThrowStep& step) {
  const Term fault = services::as_fault(logic::evaluate(step.fault, branch.context.variables, now_));
  if (!logic::is_atom(fault)) throw logic::ValueError(logic::to_short_text(fault) + " is no fault");
  explain(branch, {.kind = Record::Kind::step_failed, .value = fault});
  branch.ending = {Ending::Kind::faulted, services::as_fault(fault)};
}

bool Instance::holds(Branch& branch, const logic::Guard& guard) {
  const auto found = query().first(guard, branch.context.variables);
  if (found) branch.context.variables.merge(*found);
  return found.has_value();
}

bool Instance::skip_if_believed(Branch& branch, const logic::Goal& goal) {
  const auto found = query().achieved(goal);
  if (!found) return false;
  branch.context.variables.merge(*found);
  branch.ending = {Ending::Kind::completed, query().reason(goal).value()};
  explain(branch, {.kind = Record::Kind::already_believed, .subject = goal, .value = branch.ending.value});
  return true;
}

void Instance::conclude(Branch& branch) {
  const logic::Goal& goal = branch.context.goal;
  const auto reason = goal.is(logic::Kind::achieve) ? query().reason(goal) : std::nullopt;
  branch.ending = reason ? Ending{Ending::Kind::reached, *reason} : Ending{};
}

void Instance::conclude(Branch& branch, const logic::Formula& result) {
  const logic::Goal& goal = branch.context.goal;
  const bool reached = logic::is_goal(goal) && query().reaches(result, goal);
  branch.ending = {reached ? Ending::Kind::reached : Ending::Kind::completed, result};
}

void Instance::fail(Branch& branch, std::string_view reason, std::string message) {
  branch.ending = {Ending::Kind::faulted, services::failure_fault(reason, message)};
  explain(branch,
          {.kind = Record::Kind::step_failed, .value = branch.ending.value, .reason = std::move(message)});
}

logic::Formula Instance::evaluate_formula(const Term& term, const logic::Bindings& variables) const {
  logic::Formula value = logic::evaluate(term, variables, now_);
  if (!logic::is_formula(value)) throw logic::ValueError(logic::to_short_text(value) + " is no formula");
  return value;
}

logic::Update Instance::instantiate(const logic::Update& update, const logic::Bindings& variables) const {
  if (update.sign == logic::Update::Sign::add)
    return {update.sign, evaluate_formula(update.formula, variables)};
  return {update.sign, logic::instantiate(update.formula, variables, now_)};
}

}  // namespace goalflow::compiler::interpreter
