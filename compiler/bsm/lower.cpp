// The run of a machine: its loop, its end, and what it does when a call fails.

#include <fmt/core.h>

#include <algorithm>

#include "compiler/bsm/bsm.hpp"
#include "compiler/bsm/builtins.hpp"
#include "compiler/bsm/lowering.hpp"
#include "compiler/bsm/pruning.hpp"
#include "compiler/orch/services.hpp"
#include "logic/evaluate.hpp"
#include "logic/text/print.hpp"
#include "services/call.hpp"

namespace goalflow::compiler::bsm {

using logic::Guard;
using logic::InputError;
using logic::Kind;
using logic::Term;
using workflows::ActivityId;

namespace {

/// How results name a goal: its only fact, or `all(…)`.
Term title_of(const Term& goal) {
  if (goal.arity() == 1 && logic::is_atom(goal.arg(0)) && goal.arg(0).text() != "all") return goal.arg(0);
  return Term::compound("all", {goal.args().begin(), goal.args().end()});
}

/// A fact that `goal` has both as it is and negated.
std::optional<Term> contradicted_in(const Term& goal) {
  const std::unordered_set<Term> literals(goal.args().begin(), goal.args().end());
  for (const Term& literal : goal.args()) {
    if (literal.is(Kind::negation) && literals.contains(literal.arg(0))) return literal.arg(0);
  }
  return std::nullopt;
}

/// Leaves a step in the middle, when a percept has made `until` hold.
Term over_fault() { return Term::compound("over"); }

void for_each_part(const Transformer& whole, const std::function<void(const Transformer&)>& visit) {
  visit(whole);
  for (const Transformer& part : whole.parts) for_each_part(part, visit);
}

}  // namespace

Lowering::Lowering(const Machine& machine, logic::Diagnostics& diagnostics)
    : machine_(machine),
      diagnostics_(diagnostics),
      modules_(machine, diagnostics),
      workflow_(machine.borrowed.workflow) {}

ActivityId Lowering::sequence(std::vector<ActivityId> steps) {
  if (steps.empty()) return add(workflows::Empty{});
  return steps.size() == 1 ? steps.front() : add(workflows::Sequence{std::move(steps)});
}

ActivityId Lowering::when(const Guard& condition, ActivityId body) {
  if (condition.is_true()) return body;
  workflows::If test;
  test.branches.emplace_back(condition, body);
  return add(std::move(test));
}

ActivityId Lowering::assign(const Term& variable, const Term& value) {
  return add(workflows::Assign{variable, value});
}

ActivityId Lowering::catching(ActivityId body, const Term& pattern, ActivityId handler) {
  workflows::Scope scope;
  scope.handlers.emplace_back(pattern, handler);
  scope.body = body;
  return add(std::move(scope));
}

workflows::Workflow Lowering::run() && {
  workflow_.declarations.name = machine_.name;
  for (ModuleId id = 0; id < machine_.modules.size(); ++id) {
    if (machine_.modules[id].kind == Module::Kind::goals) declare_goals(id);
  }
  for_each_part(machine_.program, [&](const Transformer& part) {
    has_calls_ = has_calls_ || part.kind == Transformer::Kind::call;
  });
  workflows::Scope main;
  std::vector<ActivityId> steps;
  const auto start_with = [&](const Term& variable, const Term& value) {
    main.variables.push_back(variable);
    steps.push_back(assign(variable, value));
  };
  for (const auto& [id, base] : bases_) start_with(base.variable, Term::list(base.goals));
  start_with(moved_, Term::boolean(true));
  if (has_calls_) {
    start_with(faltered_, Term::boolean(false));
    start_with(failures_, Term::integer(0));
  }
  steps.push_back(perceive());
  steps.push_back(assign(moved_, Term::boolean(true)));
  const Guard goes_on = all_of({moved_, unless(is_over())});
  steps.push_back(add(workflows::While{goes_on, round()}));
  modules_.declare(workflow_.declarations);
  steps.push_back(ending());
  main.body = sequence(std::move(steps));
  workflow_.main = add(std::move(main));
  std::vector<Term> bases;
  bases.reserve(bases_.size());
  for (const auto& [id, base] : bases_) bases.push_back(base.variable);
  prune_by_goals(workflow_, bases);
  return std::move(workflow_);
}

void Lowering::declare_goals(ModuleId module) {
  GoalBase& base = bases_[module];
  base.variable = names_.fresh("Goals");
  const Term released = Term::variable("Goal");
  workflows::If release;
  std::unordered_set<Term> seen;
  for (const Clause& clause : machine_.modules[module].clauses) {
    reporting(diagnostics_, [&] {
      if (!clause.term.is_ground())
        throw InputError(clause.location, "a goal has no variables",
                         "name it, and define the name by a rule");
      Term goal = modules_.goal(module, clause.term, clause.location);
      try {
        goal = logic::evaluate(goal, {}, {});
      } catch (const logic::ValueError& error) {
        throw InputError(clause.location, error.what());
      }
      if (!seen.insert(goal).second) return;
      if (const std::optional<Term> fact = contradicted_in(goal)) {
        diagnostics_.warning(clause.location,
                             fmt::format("this goal is never achieved: it asks for {} and for its absence",
                                         logic::to_short_text(*fact)));
      }
      Term title = title_of(goal);
      if (bases_.size() > 1) title = Term::compound(machine_.modules[module].name, {title});
      base.goals.push_back(goal);
      workflow_.declarations.goals.push_back(title);
      release.branches.emplace_back(equal(released, goal), add(workflows::Drop{title}));
    });
  }
  if (base.goals.empty()) return;
  base.release = static_cast<std::uint32_t>(workflow_.procedures.size());
  const ActivityId body = add(std::move(release));
  workflow_.procedures.emplace_back(machine_.modules[module].name + ":release", std::vector{released}, body);
}

Guard Lowering::is_over() {
  Scope scope;
  Guard over = Term::boolean(false);
  reporting(diagnostics_, [&] { over = guard(machine_.until, scope); });
  return over;
}

ActivityId Lowering::perceive() {
  is_perceiving_ = true;
  const ActivityId applied = apply(machine_.perceive, {});
  is_perceiving_ = false;
  return applied;
}

ActivityId Lowering::round() {
  const ActivityId begin = assign(moved_, Term::boolean(false));
  const ActivityId step = apply(machine_.program, {});
  if (!has_calls_) return sequence({begin, step});
  const ActivityId unless_over = catching(step, over_fault(), add(workflows::Empty{}));

  const Term fault = names_.fresh("Fault");
  const Term one_more = Term::make(Kind::add, {failures_, Term::integer(1)});
  const Guard gives_up = any_of(
      {unless(faltered_),
       machine_.attempts ? Term::make(Kind::greater_equal, {failures_, Term::integer(*machine_.attempts)})
                         : Term::boolean(false)});
  const ActivityId counted =
      catching(sequence({unless_over, assign(failures_, Term::integer(0))}), fault,
               sequence({assign(failures_, one_more), when(gives_up, add(workflows::Throw{fault}))}));
  const Term pause = Term::function(
      "time.backoff", {Term::function("list.max", {Term::list({failures_, Term::integer(1)})})});
  const ActivityId rest =
      sequence({await(Term::boolean(false), pause), perceive(), assign(faltered_, Term::boolean(false)),
                assign(moved_, Term::boolean(true))});
  return sequence({begin, counted, when(all_of({faltered_, unless(is_over())}), rest)});
}

ActivityId Lowering::ending() {
  std::vector<ActivityId> steps;
  for (const logic::Formula& retraction : modules_.retractions())
    steps.push_back(when(retraction, add(workflows::Revise{{logic::Update::Sign::forget, retraction}})));
  for (const auto& [id, base] : bases_) {
    const Term message = Term::function(
        "string.concat", {Term::string("no rule is enabled, and these goals are left: "), base.variable});
    const Term details = Term::object({{"message", message}});
    const Term fault =
        Term::compound("failure", {Term::compound(std::string(services::reasons::no_rule)), details});
    steps.push_back(when(unless(equal(base.variable, Term::list({}))), add(workflows::Throw{fault})));
  }
  return sequence(std::move(steps));
}

ActivityId Lowering::call(const Transformer& call, const Scope& scope) {
  if (is_perceiving_) throw InputError(call.location, "'perceive' calls no service");
  const services::Catalog& catalog = workflow_.declarations.catalog;
  const std::string& name = call.formula.text();
  workflows::Invoke invoke;
  invoke.service = catalog.find(name);
  if (!invoke.service) {
    std::vector<std::string> names;
    for (const services::Service& service : catalog.services()) names.push_back(service.name);
    throw InputError(locate(name, call.location), fmt::format("there is no service '{}'", name),
                     logic::did_you_mean(name, names));
  }
  NamedStep named;
  named.head = call.formula.map(
      [&](const Term& argument) { return closed(value_of(argument, call.location), scope, call.location); });
  invoke.arguments = order_arguments(named, catalog[*invoke.service], call.location);
  const ActivityId sent = add(std::move(invoke));

  // Percepts may have come meanwhile, and the next option is chosen in their light.
  const Term fault = names_.fresh("Fault");
  const ActivityId note = assign(faltered_, Term::boolean(true));
  const ActivityId look = perceive();
  const ActivityId end = when(is_over(), add(workflows::Throw{over_fault()}));
  return catching(sent, fault, sequence({note, look, end, add(workflows::Throw{fault})}));
}

ActivityId Lowering::await(const Guard& condition, const std::optional<Term>& limit) {
  std::vector<Guard> reasons{condition};
  for_each_part(machine_.perceive, [&](const Transformer& part) {
    if (part.kind == Transformer::Kind::sweep) reasons.push_back(is_enabled(part, {}));
  });
  const Guard wakes = any_of(std::move(reasons));
  if (!limit) return add(workflows::Await{holds(wakes), std::nullopt});
  const ActivityId pause = add(workflows::Wait{*limit});
  if (wakes.is_false()) return pause;
  // The time running out is no failure, as it would be for an Await.
  const Term elapsed = Term::compound("elapsed");
  workflows::Achieve watch;
  watch.success = holds(wakes);
  watch.body = sequence({pause, add(workflows::Throw{elapsed})});
  return catching(add(std::move(watch)), elapsed, add(workflows::Empty{}));
}

workflows::Workflow lower(const Machine& machine, logic::Diagnostics& diagnostics) {
  return Lowering(machine, diagnostics).run();
}

}  // namespace goalflow::compiler::bsm
