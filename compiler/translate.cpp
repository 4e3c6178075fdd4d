#include "compiler/translate.hpp"

#include <fmt/core.h>

#include "compiler/translation/plans.hpp"

namespace goalflow::compiler {

using logic::Goal;
using logic::Guard;
using logic::Kind;
using logic::Term;
using namespace translation;
using namespace workflows;

namespace {

class Translator {
 public:
  explicit Translator(const Program& program) : program_(program), draft_(program) {}

  Workflow translate(Places* places) && {
    Workflow& workflow = draft_.workflow();
    for (std::size_t i = 0; i < draft_.heads().size(); ++i) define(workflow.procedures[i], draft_.heads()[i]);
    workflow.main = top_level();
    for (const auto& [service, undo] : program_.undos) {
      workflow.undos[service] = undo.fallback ? ServiceUndo{.repair = *undo.fallback}
                                              : ServiceUndo{.handler = translate_undo(draft_, undo.plan)};
    }
    if (places != nullptr) {
      draft_.places().laws = std::move(places->laws);
      *places = std::move(draft_.places());
    }
    return std::move(workflow);
  }

 private:
  // Definition 46: one procedure for the rules of each goal.

  void define(Procedure& procedure, const Goal& head) {
    const RuleGoal goal{head.kind(), procedure.parameters.empty() ? head : procedure.parameters.front()};
    const bool has_arguments = logic::atom_of(head).arity() > 0;
    Choose choice{.subject = has_arguments ? std::optional(goal.term) : std::nullopt};
    for (const Rule* rule : draft_.rules().rules_for(head)) {
      choice.options.push_back(
          {.name = fmt::format("rule {}", choice.options.size() + 1),
           .line = rule->location.line(),
           .pattern = has_arguments ? std::optional(logic::atom_of(rule->head)) : std::nullopt,
           .condition = rule->guard,
           .body = translate_rule(draft_, *rule, goal)});
      draft_.places().options.emplace(choice.options.back().body, rule->location);
    }
    // No handler of this procedure encloses the throw, so the failure is raised in the caller.
    choice.otherwise = draft_.add(failure(services::reasons::no_rule));
    Activities round;
    return_if_believed(draft_, goal, round);
    round.push_back(draft_.add(std::move(choice)));
    procedure.body = draft_.add(While{Term::boolean(true), draft_.sequence(std::move(round))});
  }

  // Definition 48: the loop over the top-level goals.

  /// The condition that `goal` has a rule whose guard holds. It binds nothing.
  Guard has_applicable_rule(const Goal& goal) const {
    std::vector<Guard> guards;
    for (const Rule* rule : draft_.rules().rules_for(goal)) {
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
    return logic::variables_of(any).empty() ? any : without_binding(any);
  }

  /// Attempts `goal` once, counting in `attempts` if there is such a variable.
  If::Branch attempt(const Goal& goal, const Commitment& commitment,
                     const std::optional<Variable>& attempts) {
    const std::uint32_t line = commitment.location.line();
    std::vector<Guard> conditions{Term::make(Kind::pending, {goal})};
    Activities steps;
    bool pauses = false;
    if (attempts) {
      const Term one = Term::integer(1);
      if (commitment.attempts)
        conditions.push_back(binary(Kind::less, *attempts, Term::integer(*commitment.attempts)));
      if (commitment.every) {
        const Term pause = as_written_in_bpel(Term::integer(commitment.every->count()));
        steps.push_back(
            draft_.when(binary(Kind::greater_equal, *attempts, one), draft_.add(Wait{pause}, line)));
      } else if (!commitment.attempts || *commitment.attempts > 2) {
        steps.push_back(
            draft_.add(Wait{Term::function("time.backoff", {binary(Kind::subtract, *attempts, one)})}, line));
      }
      pauses = !steps.empty();
      steps.push_back(draft_.add(Assign{*attempts, binary(Kind::add, *attempts, one)}));
    }
    if (const Guard applicable = has_applicable_rule(goal); !applicable.is_true())
      conditions.push_back(applicable);
    const ActivityId pursuit = draft_.absorbing_failure(
        draft_.sequence({draft_.add(draft_.call(goal, std::nullopt), line), draft_.add(Drop{goal})}));
    // A belief from outside may achieve the goal, for good, during the pause.
    steps.push_back(pauses ? draft_.when(conditions.front(), pursuit) : pursuit);
    return {Term::make(Kind::all, std::move(conditions)), draft_.sequence(std::move(steps))};
  }

  ActivityId top_level() {
    const std::vector<Goal>& goals = program_.declarations.goals;
    if (goals.empty()) return draft_.add(Empty{});
    if (goals.size() == 1 && program_.commitments.front().attempts == 1) {
      return draft_.add(If{{attempt(goals.front(), program_.commitments.front(), std::nullopt)}});
    }
    Scope scope;
    Activities steps;
    If next_goal{.otherwise = draft_.add(Exit{})};
    for (std::size_t i = 0; i < goals.size(); ++i) {
      const Variable& attempts =
          scope.variables.emplace_back(draft_.fresh_variable(fmt::format("Attempts{}", i + 1)));
      steps.push_back(draft_.add(Assign{attempts, Term::integer(0)}));
      next_goal.branches.push_back(attempt(goals[i], program_.commitments[i], attempts));
    }
    steps.push_back(draft_.add(While{Term::boolean(true), draft_.add(std::move(next_goal))}));
    scope.body = draft_.sequence(std::move(steps));
    return draft_.add(std::move(scope));
  }

  const Program& program_;
  Draft draft_;
};

}  // namespace

Workflow translate(const Program& program, Places* places) { return Translator(program).translate(places); }

}  // namespace goalflow::compiler
