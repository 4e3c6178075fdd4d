#include "compiler/sufficiency/conditions.hpp"

#include <algorithm>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "services/matching.hpp"

namespace goalflow::compiler::sufficiency {

using logic::Bindings;
using logic::Kind;
using logic::Term;
using namespace workflows;

namespace {

bool tests_result(const logic::Guard& guard) {
  return guard.is(Kind::reaches) ||
         ((guard.is(Kind::all) || guard.is(Kind::unless)) && std::ranges::any_of(guard.args(), tests_result));
}

class Gatherer {
 public:
  Gatherer(const Workflow& workflow, const SearchStep& step)
      : workflow_(workflow),
        declarations_(workflow.declarations),
        variables_(step.variables),
        query_(step.beliefs, {}) {}

  std::vector<Condition> gather(const Activity& activity) && {
    std::visit([this](const auto& what) { add(what); }, activity.what);
    std::erase_if(found_, [](const Condition& condition) { return condition.guard.is(Kind::boolean); });
    return std::move(found_);
  }

 private:
  void add(const auto& /*activity*/) {}
  void add(const Check& check) { found_.push_back({"check", "", check.condition, variables_}); }
  void add(const ForEach& loop) { found_.push_back({"for", "", loop.condition, variables_}); }

  void add(const If& choice) {
    for (const auto& [condition, body] : choice.branches) {
      const auto* leave = std::get_if<Return>(&workflow_.activities[body].what);
      if (!tests_result(condition) && (leave == nullptr || !leave->is_reason))
        found_.push_back({"if", "", condition, variables_});
      if (&body != &choice.branches.back().body && query_.surely(condition, variables_)) return;
    }
  }

  void add(const Choose& choice) {
    const Term subject = logic::atom_of(logic::instantiate(choice.subject.value_or(Term()), variables_, {}));
    logic::Effort::spend(choice.options.size());
    for (const Choose::Option& option : choice.options) {
      Bindings given = variables_;
      if (option.pattern && !logic::match(*option.pattern, subject, given)) continue;
      found_.push_back(
          {choice.retries ? "pick" : "guard", "", option.condition, std::move(given), option.body});
    }
  }

  void add(const Do& step) {
    const Term action = logic::evaluate(step.action, variables_, {});
    for (const Action& declared : declarations_.actions.like(action)) {
      Bindings given;
      if (!logic::match(declared.head, action, given)) continue;
      found_.push_back({"action", action.text(), declared.condition, given});
      if (query_.surely(declared.condition, given)) break;
    }
    add_desirables(action);
  }

  void add(const Invoke& invoke) {
    const services::Catalog& catalog = declarations_.catalog;
    if (!invoke.goal) {
      const services::Service& service = catalog[*invoke.service];
      Bindings given;
      for (std::size_t i = 0; i < service.parameters.size(); ++i) {
        given.bind(service.parameters[i].variable, i < invoke.arguments.size()
                                                       ? logic::evaluate(invoke.arguments[i], variables_, {})
                                                       : Term());
      }
      return add_call(service, Term::boolean(true), std::move(given));
    }
    const logic::Goal goal = logic::instantiate(*invoke.goal, variables_, {});
    if (!logic::is_goal(goal)) return;
    const logic::Formula input = logic::instantiate(invoke.input, variables_, {});
    const logic::Theory& theory = *declarations_.theory;
    for (const services::ServiceIndex index :
         invoke.service ? std::vector{*invoke.service} : catalog.candidates(logic::atom_of(goal), theory)) {
      logic::Effort::spend();
      if (auto given = services::match_description(catalog[index], theory, input, goal))
        add_call(catalog[index], input, std::move(*given));
    }
  }

  void add_call(const services::Service& service, const logic::Formula& input, Bindings given) {
    const auto bind_by = [&](const logic::Guard& guard) {
      if (const std::optional<Bindings> more = query_.first(guard, given)) given.merge(*more);
    };
    for (const Term& taken : service.takes) {
      const auto fits = [&](const Term& fact) { return logic::match(taken, fact, given); };
      if (std::ranges::none_of(logic::conjuncts(input), fits)) bind_by(taken);
    }
    found_.push_back({"needs", service.name, service.needs, given});
    bind_by(service.needs);
    found_.push_back({"requires", service.name, service.precondition, given});
    std::vector<Term> arguments;
    arguments.reserve(service.parameters.size());
    for (const services::Parameter& parameter : service.parameters)
      arguments.push_back(logic::substitute(parameter.variable, given));
    add_desirables(Term::compound(service.name, std::move(arguments)));
  }

  void add_desirables(const Term& label) {
    for (const auto& [call, condition] : declarations_.constraints.desirable) {
      Bindings given;
      if (call.arity() == 0 ? call.text() == label.text() : logic::match(call, label, given))
        found_.push_back({"desirable", label.text(), condition, std::move(given)});
    }
  }

  const Workflow& workflow_;
  const Declarations& declarations_;
  const Bindings& variables_;
  logic::Query query_;
  std::vector<Condition> found_;
};

}  // namespace

std::vector<Condition> conditions_at(const Workflow& workflow, const SearchStep& step) {
  try {
    return Gatherer(workflow, step).gather(workflow.activities[step.activity]);
  } catch (const logic::ValueError&) {
    // The step fails for the same reason, whatever is known.
    return {};
  }
}

}  // namespace goalflow::compiler::sufficiency
