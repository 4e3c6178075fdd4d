// Queries as guards, and transformers as activities: the yields calculus (Definition 6).

#include <fmt/core.h>

#include <algorithm>

#include "compiler/bsm/builtins.hpp"
#include "compiler/bsm/lowering.hpp"
#include "compiler/bsm/reader.hpp"
#include "compiler/bsm/words.hpp"

namespace goalflow::compiler::bsm {

using logic::Guard;
using logic::Term;
using logic::Update;
using workflows::ActivityId;
using Kind = Transformer::Kind;

namespace {

/// Adds the variables to which proving `formula` may give a value.
void note_bound(const Term& formula, std::unordered_set<Term>& bound) {
  if (is_conjunction(formula) || is_disjunction(formula)) {
    for (const Term& part : formula.args()) note_bound(part, bound);
  } else if (!is_negation(formula) && !is_call(formula, "forall", 2)) {
    for (const Term& variable : logic::variables_of(formula)) bound.insert(variable);
  }
}

bool may_bind(const Query& query) {
  if (query.kind == Query::Kind::ask) return !query.formula.is_ground();
  return std::ranges::any_of(query.parts, [](const Query& part) { return may_bind(part); });
}

/// Whether the conditionals at the top of `transformer` may hold in several ways.
bool may_bind(const Transformer& transformer) {
  return transformer.kind == Kind::choice ||
         (transformer.kind == Kind::conditional &&
          (may_bind(transformer.query) || may_bind(transformer.parts.front())));
}

/// What the history calls an option that does `transformer`.
std::string name_of(const Transformer& transformer) {
  if (transformer.kind == Kind::action || transformer.kind == Kind::call) return transformer.formula.text();
  if (transformer.kind == Kind::await) return "wait";
  return std::string(transformer.kind == Kind::sequence ? "sequence" : word_of(transformer.kind));
}

}  // namespace

Term Lowering::renamed(const Term& formula, Scope& scope) {
  for (const Term& variable : logic::variables_of(formula)) {
    if (scope.renaming.find(variable) == nullptr)
      scope.renaming.bind(variable, names_.fresh(variable.text()));
  }
  return logic::substitute(formula, scope.renaming);
}

Term Lowering::closed(const Term& term, const Scope& scope, const logic::Location& where) const {
  if (term.is_ground()) return term;
  if (!term.is(logic::Kind::variable))
    return term.map([&](const Term& part) { return closed(part, scope, where); });
  if (scope.bound.contains(term)) return logic::substitute(term, scope.renaming);
  throw logic::InputError(locate(term.text(), where),
                          term.is_wildcard() ? "'_' stands where a value is needed"
                                             : fmt::format("unbound variable {}", term.text()),
                          "a condition or a precondition must give it a value, outside any negation");
}

Guard Lowering::guard(const Query& query, Scope& scope, bool binds) {
  if (query.kind == Query::Kind::negation) return unless(guard(query.parts.front(), scope, false));
  if (query.kind != Query::Kind::ask) {
    std::vector<Guard> parts;
    parts.reserve(query.parts.size());
    for (const Query& part : query.parts) parts.push_back(guard(part, scope, binds));
    return query.kind == Query::Kind::all ? all_of(std::move(parts)) : any_of(std::move(parts));
  }
  if (binds) note_bound(query.formula, scope.bound);
  const Term formula = renamed(query.formula, scope);
  const auto base = bases_.find(query.module);
  if (base == bases_.end()) return modules_.believes(query.module, formula, query.location);
  const Term goal = names_.fresh("Goal");
  return all_of(
      {among(goal, base->second.variable), modules_.wants(query.module, goal, formula, query.location)});
}

std::vector<Update> Lowering::updates(const Transformer& update, const Scope& scope) {
  std::vector<Update> changes = modules_.updates(update);
  for (auto& [sign, formula] : changes) {
    Scope open = scope;
    formula = sign == Update::Sign::add ? closed(formula, scope, update.location) : renamed(formula, open);
  }
  return changes;
}

Term Lowering::goal_of(const Transformer& update, const Scope& scope) {
  return closed(modules_.goal(update.module, update.formula, update.location), scope, update.location);
}

Guard Lowering::is_removed(const Transformer& update, const Term& goal, Scope scope) {
  const Guard is_held = among(goal, bases_.at(update.module).variable);
  if (update.kind == Kind::achieved) return all_of({equal(goal, goal_of(update, scope)), is_held});
  if (update.kind == Kind::drop)
    return all_of(
        {is_held, modules_.wants(update.module, goal, renamed(update.formula, scope), update.location)});
  const Term literal = names_.fresh("Literal");
  const Term fact = names_.fresh("Fact");
  const Guard is_negative = equal(literal, Term::make(logic::Kind::negation, {fact}));
  const Guard is_unmet =
      any_of({all_of({is_negative, fact}), all_of({unless(is_negative), unless(literal)})});
  return all_of({is_held, unless(all_of({among(literal, goal), is_unmet}))});
}

Guard Lowering::is_enabled(const Transformer& transformer, Scope scope) {
  std::vector<Guard> ways;
  switch (transformer.kind) {
    case Kind::conditional: {
      const Guard condition = guard(transformer.query, scope);
      return all_of({condition, is_enabled(transformer.parts.front(), scope)});
    }
    // A part of a sequence that is idle leaves the state to the next.
    case Kind::skip:
    case Kind::choice:
    case Kind::sequence:
      for (const Transformer& part : transformer.parts) ways.push_back(is_enabled(part, scope));
      break;
    case Kind::add:
    case Kind::remove:
      for (const auto& [sign, formula] : updates(transformer, scope))
        ways.push_back(sign == Update::Sign::add ? unless(formula) : formula);
      break;
    case Kind::adopt:
      return unless(among(goal_of(transformer, scope), bases_.at(transformer.module).variable));
    case Kind::achieved: return among(goal_of(transformer, scope), bases_.at(transformer.module).variable);
    case Kind::drop:
    case Kind::sweep: ways.push_back(is_removed(transformer, names_.fresh("Goal"), scope)); break;
    default: return Term::boolean(true);
  }
  return holds(any_of(std::move(ways)));
}

ActivityId Lowering::apply(const Transformer& transformer, const Scope& scope) {
  if (transformer.kind == Kind::sequence) {
    std::vector<ActivityId> steps;
    steps.reserve(transformer.parts.size());
    for (const Transformer& part : transformer.parts) steps.push_back(apply(part, scope));
    return sequence(std::move(steps));
  }
  workflows::Choose choice;
  add_options(transformer, scope, {}, choice.options);
  if (choice.options.empty()) return add(workflows::Empty{});
  const Option& first = choice.options.front();
  if (choice.options.size() == 1 && !may_bind(transformer)) return when(first.condition, first.body);
  choice.otherwise = add(workflows::Empty{});
  choice.retries = true;
  return add(std::move(choice));
}

void Lowering::add_options(const Transformer& transformer, Scope scope, const Option& outer,
                           std::vector<Option>& options) {
  Option option = outer;
  if (option.line == 0 && transformer.kind != Kind::choice) option.line = transformer.location.line();
  reporting(diagnostics_, [&] {
    if (transformer.kind == Kind::conditional) {
      option.condition = all_of({option.condition, guard(transformer.query, scope)});
      add_options(transformer.parts.front(), scope, option, options);
    } else if (transformer.kind == Kind::choice || transformer.kind == Kind::skip) {
      // Only one option runs, so they may use the same names.
      const Names before = names_;
      Names after = names_;
      for (const Transformer& part : transformer.parts) {
        names_ = before;
        add_options(part, scope, option, options);
        after.merge(names_);
      }
      names_ = std::move(after);
    } else {
      option.condition = all_of({option.condition, is_enabled(transformer, scope)});
      option.name = name_of(transformer);
      line_ = transformer.location.line();
      const ActivityId moved = assign(moved_, Term::boolean(true));
      option.body = sequence({moved, primitive(transformer, scope)});
      options.push_back(option);
    }
  });
}

ActivityId Lowering::primitive(const Transformer& transformer, const Scope& scope) {
  std::vector<ActivityId> steps;
  switch (transformer.kind) {
    case Kind::add:
    case Kind::remove:
      for (Update& update : updates(transformer, scope))
        steps.push_back(add(workflows::Revise{std::move(update)}));
      return sequence(std::move(steps));
    case Kind::adopt: {
      const Term& goals = bases_.at(transformer.module).variable;
      return assign(goals, Term::function("list.concat", {goals, Term::list({goal_of(transformer, scope)})}));
    }
    case Kind::drop:
    case Kind::achieved:
    case Kind::sweep: {
      const GoalBase& base = bases_.at(transformer.module);
      const Term goal = names_.fresh("Goal");
      steps.push_back(assign(base.variable, Term::function("list.without", {base.variable, goal})));
      if (base.release) steps.push_back(add(workflows::CallProcedure{*base.release, {goal}, std::nullopt}));
      const Guard condition = is_removed(transformer, goal, scope);
      return add(workflows::While{condition, sequence(std::move(steps))});
    }
    case Kind::action: return action(transformer, scope);
    case Kind::call: return call(transformer, scope);
    case Kind::await: {
      std::optional<Term> limit;
      if (!transformer.formula.is(logic::Kind::null))
        limit =
            closed(value_of(transformer.formula, transformer.location, true), scope, transformer.location);
      Scope inner = scope;
      return await(guard(transformer.query, inner), limit);
    }
    default: return apply(transformer, scope);
  }
}

ActivityId Lowering::action(const Transformer& action, const Scope& scope) {
  const Term done = action.formula.map([&](const Term& argument) {
    return closed(value_of(argument, action.location), scope, action.location);
  });
  if (actions_.insert(logic::Predicate::of(done)).second) {
    workflows::Action declared;
    declared.head = done.map([](const Term& /*argument*/) { return Term::variable("_"); });
    declared.line = line_;
    workflow_.declarations.actions.push_back(std::move(declared));
  }
  // Its updates apply even where they seem idle, since a rule may entail a fact that is not stored.
  const Transformer& body = action.parts.front();
  std::vector<ActivityId> steps;
  for (const Transformer& part : body.kind == Kind::sequence ? std::span(body.parts) : std::span(&body, 1)) {
    const bool is_plain = part.kind == Kind::add || part.kind == Kind::remove || part.kind == Kind::call;
    steps.push_back(is_plain ? primitive(part, scope) : apply(part, scope));
  }
  steps.push_back(add(workflows::Do{done}));
  return sequence(std::move(steps));
}

}  // namespace goalflow::compiler::bsm
