#include "compiler/translation/draft.hpp"

#include "workflows/procedure_name.hpp"

namespace goalflow::compiler::translation {

using logic::Goal;
using logic::Term;
using namespace workflows;

Term as_written_in_bpel(const Term& duration) {
  if (!duration.is(logic::Kind::integer) || duration.as_integer() < 0 ||
      duration.as_integer() > logic::max_duration.count())
    return duration;
  return Term::compound(logic::to_iso8601(logic::Duration(duration.as_integer())));
}

Draft::Draft(const Program& program) : program_(program), rules_(program.rules) {
  workflow_.declarations = program.declarations;
  for (const Rule& rule : program.rules) declare(rule.head);
  for (const Goal& goal : program.declarations.goals) declare(goal);
  for_each_step_in(program, [&](const Step& step) {
    if (const auto* subgoal = std::get_if<SubgoalStep>(&step.what)) declare(subgoal->goal);
    if (const auto* call = std::get_if<CallStep>(&step.what)) has_transient_calls_ |= call->transient;
    if (const auto* named = std::get_if<NamedStep>(&step.what)) has_transient_calls_ |= named->transient;
  });
  find_transacting_heads();
}

void Draft::find_transacting_heads() {
  std::multimap<Signature, Signature> callers;
  std::vector<Signature> open;
  for (const Rule& rule : program_.rules) {
    for_each_step(rule.plan, [&](const Step& step) {
      if (const logic::Goal* started = goal_started_by(step))
        callers.emplace(Signature::of(*started), Signature::of(rule.head));
      if (std::holds_alternative<TransactionStep>(step.what)) open.push_back(Signature::of(rule.head));
    });
  }
  while (!open.empty()) {
    const auto [head, is_new] = transacting_.insert(std::move(open.back()));
    open.pop_back();
    if (!is_new) continue;
    const auto [first, last] = callers.equal_range(*head);
    for (const auto& [callee, caller] : std::ranges::subrange(first, last)) open.push_back(caller);
  }
}

bool Draft::may_run_transaction(const Plan& plan) const {
  bool may_run = false;
  if (transacting_.empty()) return may_run;
  for_each_step(plan, [&](const Step& step) {
    const logic::Goal* started = goal_started_by(step);
    may_run = may_run || std::holds_alternative<TransactionStep>(step.what) ||
              (started != nullptr && transacting_.contains(Signature::of(*started)));
  });
  return may_run;
}

/// A goal is passed to its procedure only where its arguments or a `where` can vary.
void Draft::declare(const Goal& goal) {
  const Signature signature = Signature::of(goal);
  const auto [entry, is_new] = procedures_.emplace(signature, static_cast<std::uint32_t>(heads_.size()));
  if (is_new) {
    workflow_.procedures.push_back({.name = procedure_name(goal)});
    heads_.push_back(goal);
  }
  if (signature.predicate.arity > 0 || (logic::is_goal(goal) && goal.arity() > 1))
    workflow_.procedures[entry->second].parameters = {fresh_variable("Goal")};
}

ActivityId Draft::add(decltype(Activity::what) what, std::uint32_t line) {
  return workflow_.add({std::move(what), line});
}

ActivityId Draft::sequence(Activities steps) {
  if (steps.size() == 1) return steps.front();
  return steps.empty() ? add(Empty{}) : add(Sequence{std::move(steps)});
}

ActivityId Draft::when(logic::Guard condition, ActivityId body) {
  return add(If{{{std::move(condition), body}}});
}

ActivityId Draft::absorbing_failure(ActivityId body, std::vector<Variable> variables) {
  return add(Scope{std::move(variables), {{Term::compound("failure"), add(Empty{})}}, body});
}

CallProcedure Draft::call(const Goal& goal, std::optional<Variable> result) const {
  const std::uint32_t index = procedures_.at(Signature::of(goal));
  const bool takes_goal = !workflow_.procedures[index].parameters.empty();
  return {index, takes_goal ? std::vector{goal} : std::vector<Term>(), std::move(result)};
}

// An argument may still lack its value, so it takes the place of the head's variable where it can.
logic::Guard Draft::applicability(const Goal& goal) const {
  using logic::Kind;
  const Term& atom = logic::atom_of(goal);
  std::vector<logic::Guard> guards;
  for (const Rule* rule : rules_.rules_for(goal)) {
    const Term& head = logic::atom_of(rule->head);
    if (logic::Bindings ignored; !atom.has_expression() && !logic::match(head, atom, ignored)) continue;
    logic::Bindings renaming;
    std::vector<std::size_t> compared;
    for (std::size_t i = 0; i < head.arity(); ++i) {
      if (head.arg(i).is_wildcard() || atom.arg(i).is_wildcard() ||
          (head.arg(i).is_ground() && head.arg(i) == atom.arg(i)))
        continue;
      if (head.arg(i).is(Kind::variable) && renaming.find(head.arg(i)) == nullptr) {
        renaming.bind(head.arg(i), atom.arg(i));
      } else {
        compared.push_back(i);
      }
    }
    for (const Variable& variable : logic::variables_of(Term::list({head, rule->guard}))) {
      if (renaming.find(variable) == nullptr) renaming.bind(variable, fresh_variable(variable.text() + "_r"));
    }
    std::vector<logic::Guard> conditions;
    conditions.reserve(compared.size() + 1);
    for (const std::size_t i : compared)
      conditions.push_back(binary(Kind::equal, logic::substitute(head.arg(i), renaming), atom.arg(i)));
    if (!rule->guard.is_true()) conditions.push_back(logic::substitute(rule->guard, renaming));
    if (conditions.empty()) return Term::boolean(true);
    guards.push_back(Term::make(Kind::all, std::move(conditions)));
  }
  return Term::make(Kind::any, std::move(guards));
}

Variable Draft::fresh_variable(std::string name) const {
  while (program_.variable_names.contains(name)) name += '_';
  return Term::variable(std::move(name));
}

}  // namespace goalflow::compiler::translation
