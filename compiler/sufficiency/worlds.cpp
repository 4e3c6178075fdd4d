#include "compiler/sufficiency/worlds.hpp"

#include <algorithm>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "logic/number.hpp"
#include "workflows/legality.hpp"
#include "workflows/walk.hpp"

namespace goalflow::compiler::sufficiency {

using logic::Formula;
using logic::Kind;
using logic::Term;
using namespace workflows;

namespace {

/// With more constants of one sort than this, a value is tried only against the one that it has met.
constexpr std::size_t max_constants = 24;

bool contains(const Term& term, const Term& placeholder) {
  return term == placeholder ||
         (term.has_placeholder() &&
          std::ranges::any_of(term.args(), [&](const Term& part) { return contains(part, placeholder); }));
}

Term replaced(const Term& term, const Term& placeholder, const Term& value) {
  if (term == placeholder) return value;
  if (!term.has_placeholder() || term.is(Kind::placeholder)) return term;
  return term.map([&](const Term& part) { return replaced(part, placeholder, value); });
}

bool mentions(const Formula& formula, const Term& atom) {
  bool found = false;
  logic::for_each_atom(formula, [&](const Term& own) { found = found || logic::same_predicate(own, atom); });
  return found;
}

/// Whether each reply that is no failure gives a fact of `output`, by the service's own clauses.
bool always_gives(const services::Service& service, const Formula& output) {
  if (!logic::is_atom(output) || service.replies.empty()) return false;
  return std::ranges::all_of(service.replies, [&](const services::ReplyClause& clause) {
    return std::ranges::any_of(clause.parts, [&](const services::AnswerPart& part) {
      const auto is_fact = [&](const Formula& fact) {
        return logic::is_atom(fact) && logic::same_predicate(fact, output);
      };
      return services::is_failure(part.formula) ||
             (part.each.is_true() && std::ranges::any_of(logic::conjuncts(part.formula), is_fact));
    });
  });
}

/// The outputs that `call` asks about, as far as it fills them in.
std::vector<Formula> asked_by(const services::Call& call, const services::Service& service) {
  std::vector<Formula> outputs;
  outputs.reserve(service.tells.size());
  for (const Formula& output : service.tells)
    outputs.push_back(logic::instantiate(output, call.bindings, {}));
  const auto is_wanted = [&](const Formula& output) { return mentions(output, logic::atom_of(*call.goal)); };
  if (call.goal && std::ranges::any_of(outputs, is_wanted)) std::erase_if(outputs, std::not_fn(is_wanted));
  return outputs;
}

bool is_name(const Term& term) { return logic::is_atom(term) && term.arity() == 0; }

bool is_same_sort(const Term& a, const Term& b) {
  return a.is_number() ? b.is_number() : a.kind() == b.kind();
}

Term computed(Kind operation, const Term& a, const Term& b) {
  return logic::evaluate(Term::make(operation, {a, b}), {}, {});
}

/// `numbers`, one between each two, and one beyond each end.
std::vector<Term> around(std::vector<Term> numbers) {
  const auto is_less = [](const Term& a, const Term& b) { return std::is_lt(logic::compare_numbers(a, b)); };
  std::ranges::sort(numbers, is_less);
  const Term one = Term::integer(1);
  std::vector<Term> values;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    values.push_back(numbers[i]);
    Term next = computed(Kind::add, numbers[i], one);
    if (i + 1 < numbers.size() && !is_less(next, numbers[i + 1]))
      next = computed(Kind::multiply, computed(Kind::add, numbers[i], numbers[i + 1]), Term::number("0.5"));
    values.push_back(std::move(next));
  }
  values.push_back(computed(Kind::subtract, numbers.front(), one));
  return values;
}

}  // namespace

bool World::has(const Term& placeholder) const {
  return contains(input, placeholder) || std::ranges::any_of(answers, [&](const Learned& answer) {
           // One that the request has too comes from elsewhere.
           return contains(answer.value, placeholder) &&
                  !contains(answer.question.call.bindings.to_term(), placeholder);
         });
}

World World::with_value(const Term& placeholder, const Term& value) const {
  World world = *this;
  const auto fill = [&](Term& term) { term = replaced(term, placeholder, value); };
  fill(world.input);
  for (Learned& answer : world.answers) {
    services::Call& call = answer.question.call;
    fill(answer.value);
    fill(call.label);
    fill(call.input);
    if (call.goal) fill(*call.goal);
    for (const logic::Bindings before = call.bindings; const auto& [variable, old] : before.entries()) {
      if (old) call.bindings.bind(variable, replaced(*old, placeholder, value));
    }
  }
  for (std::vector<Term>& patterns : world.told) std::ranges::for_each(patterns, fill);
  world.chosen.push_back(value);
  return world;
}

World open_world(const Declarations& declarations) {
  std::vector<std::pair<std::string, Term>> inputs;
  inputs.reserve(declarations.inputs.size());
  for (const std::string& name : declarations.inputs)
    inputs.emplace_back(name, Term::placeholder(name, Term::string(name)));
  return {.input = Term::object(std::move(inputs))};
}

std::vector<World> with_answers(const World& world, const Question& question,
                                const Declarations& declarations) {
  const services::Call& call = question.call;
  const services::Service& service = declarations.catalog[call.service];
  const Term origin = Term::list({call.label, call.bindings.to_term(), call.input});
  std::vector<Term> told;
  std::vector<Formula> answers{Term::boolean(true)};
  for (const Formula& output : asked_by(call, service)) {
    if (logic::is_literal(output) || !output.is_ground())
      logic::for_each_atom(output, [&](const Term& atom) { told.push_back(atom); });
    std::vector<Formula> options{logic::evaluate(with_placeholders(output, origin), {}, {})};
    if (output.is_ground()) {
      options.push_back(logic::opposite(output));
    } else if (!call.goal && !always_gives(service, output)) {
      options.push_back(Term::boolean(true));
    }
    std::vector<Formula> longer;
    for (const Formula& before : answers) {
      for (const Formula& option : options) {
        logic::Effort::spend(service.tells.size() + world.answers.size());
        Formula answer =
            Term::make(Kind::conjunction, logic::conjuncts(Term::make(Kind::conjunction, {before, option})));
        if (declarations.theory->allows(answer)) longer.push_back(std::move(answer));
      }
    }
    answers = std::move(longer);
  }
  std::vector<World> worlds(answers.size(), world);
  for (std::size_t i = 0; i < worlds.size(); ++i) {
    worlds[i].answers.push_back({.question = question, .value = answers[i]});
    worlds[i].told.push_back(told);
  }
  return worlds;
}

Constants::Constants(const Workflow& workflow, ActivityId root) {
  const auto note = [this](const Term& term) { add(term, false); };
  for_each_activity(workflow, root, true, [&](const Activity& activity) {
    if (const auto* invoke = std::get_if<Invoke>(&activity.what)) add(Term::list(invoke->arguments), false);
    if (const auto* assign = std::get_if<Assign>(&activity.what)) add(assign->value, true);
    for_each_term(activity, note);
  });
  const Declarations& declarations = workflow.declarations;
  std::ranges::for_each(declarations.beliefs, note);
  std::ranges::for_each(declarations.theory->laws(), note);
  std::ranges::for_each(declarations.constraints.never, note);
  for (const auto& [call, condition] : declarations.constraints.desirable)
    std::ranges::for_each(std::array{call, condition}, note);
  for (const auto& [head, body] : declarations.theory->derivations())
    std::ranges::for_each(std::array{head, body}, note);
  for (const Action& action : declarations.actions) {
    std::ranges::for_each(std::array{action.head, action.condition}, note);
    for (const logic::Update& update : action.updates) note(update.formula);
  }
  for (const services::Service& service : declarations.catalog.services()) {
    std::ranges::for_each(std::array{service.needs, service.precondition}, note);
    std::ranges::for_each(service.outputs(), note);
  }
}

void Constants::add(const Term& term, bool is_value) {
  logic::Effort::spend();
  computes_ = computes_ || term.has_expression();
  if ((term.is_number() || term.is(Kind::string) || (is_value && is_name(term))) && seen_.insert(term).second)
    values_.push_back(term);
  const bool holds_conditions = logic::is_connective(term) || term.kind() >= Kind::unless;
  for (const Term& part : term.args()) add(part, !holds_conditions);
}

std::optional<Cases> Constants::cases_for(const logic::Guard& guard, const logic::Beliefs& beliefs,
                                          const World& world) const {
  std::optional<Cases> cases;
  const auto compare = [&](const Term& a, const Term& b, bool is_ordered = false) {
    if (!cases) cases = compared(a, b, is_ordered, world);
    if (!cases) cases = compared(b, a, is_ordered, world);
  };
  if (guard.is(Kind::placeholder)) {
    compare(guard, Term::boolean(true));
  } else if (logic::is_atom(guard)) {
    const Term like = guard.map([](const Term& /*argument*/) { return Term::variable("_"); });
    for (const Formula& fact : beliefs.candidates(like)) compare(guard, fact);
    for (const Formula& fact : beliefs.candidates(logic::opposite(like)))
      compare(guard, logic::atom_in(fact));
  } else if (guard.kind() >= Kind::equal && guard.kind() <= Kind::greater_equal) {
    compare(guard.arg(0), guard.arg(1), guard.kind() >= Kind::less);
  } else if (guard.is(Kind::member)) {
    for (const Term& item : guard.arg(1).args()) compare(guard.arg(0), item);
  } else if (logic::is_connective(guard) || guard.is(Kind::all) || guard.is(Kind::any) ||
             guard.is(Kind::unless)) {
    for (const logic::Guard& part : guard.args()) {
      if (!cases) cases = cases_for(part, beliefs, world);
    }
  }
  return cases;
}

std::optional<Cases> Constants::compared(const Term& a, const Term& b, bool is_ordered,
                                         const World& world) const {
  if (!a.has_placeholder() || a == b || b.is(Kind::variable)) return std::nullopt;
  if (a.is(Kind::placeholder)) {
    if (!world.has(a)) return std::nullopt;
    if (b.has_expression() || (is_ordered && b.is(Kind::placeholder)))
      return cases_like(a, Term::integer(0), world);
    if (b.is(Kind::placeholder)) return cases_like(a, Term::compound("some"), world);
    if (b.arity() > 0 || b.is(Kind::list) || b.is(Kind::object) || b.is(Kind::null)) return std::nullopt;
    Cases cases = cases_like(a, b, world);
    cases.are_all = cases.are_all && (!is_ordered || b.is_number());
    return cases;
  }
  const bool is_arithmetic = a.kind() >= Kind::negate && a.kind() <= Kind::remainder;
  if (!is_arithmetic && (a.has_expression() || a.kind() != b.kind() || !logic::same_predicate(a, b)))
    return std::nullopt;
  for (std::size_t i = 0; i < a.arity(); ++i) {
    if (auto cases = compared(a.arg(i), is_arithmetic ? Term::integer(0) : b.arg(i), false, world))
      return cases;
  }
  return std::nullopt;
}

Cases Constants::cases_like(const Term& placeholder, const Term& example, const World& world) const {
  if (example.is(Kind::boolean)) return {placeholder, {Term::boolean(true), Term::boolean(false)}};
  Cases cases{placeholder, {example}, !computes_};
  for (const std::vector<Term>* values : {&values_, &world.chosen}) {
    for (const Term& value : *values) {
      if (cases.values.size() <= max_constants && is_same_sort(example, value) &&
          std::ranges::find(cases.values, value) == cases.values.end())
        cases.values.push_back(value);
    }
  }
  if (cases.values.size() > max_constants) cases = {placeholder, {example}, false};
  if (example.is_number()) {
    cases.values = around(std::move(cases.values));
    return cases;
  }
  const auto named = [&](std::string text) {
    return example.is(Kind::string) ? Term::string(std::move(text)) : Term::compound(std::move(text));
  };
  Term other = named("other");
  for (std::size_t number = 2; std::ranges::find(cases.values, other) != cases.values.end(); ++number)
    other = named("other" + std::to_string(number));
  cases.values.push_back(std::move(other));
  return cases;
}

}  // namespace goalflow::compiler::sufficiency
