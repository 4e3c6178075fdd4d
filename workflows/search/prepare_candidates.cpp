#include <algorithm>

#include "services/world/world_index.hpp"
#include "workflows/search/prepare_relevance.hpp"

namespace goalflow::workflows::preparing {

using logic::Bindings;
using logic::Guard;
using logic::Kind;
using logic::substitute;
using logic::Term;
using logic::Update;
using Node = Graph::Node;

namespace {

/// What tells the candidates of one schema apart.
Term key_of(const Schema& schema, const Bindings& values) {
  return substitute(Term::list(schema.inputs), values);
}

/// Every term of `schema` that shares its variables.
Term whole_of(const Schema& schema, const Bindings& values) {
  std::vector<Term> terms{schema.head, schema.guard};
  if (schema.service != nullptr) {
    terms.insert(terms.end(), {Term::list(schema.service->takes), Term::list(schema.required),
                               Term::list(schema.service->outputs())});
  }
  return substitute(Term::list(std::move(terms)), values);
}

/// Whether the updates of `action` depend on which solution of its guard comes first.
bool is_decided_by_guard(const Action& action) {
  return std::ranges::any_of(logic::variables_of(action.condition), [&](const Term& variable) {
    const auto has_it = [&](const Update& update) { return occurrences(variable, update.formula) > 0; };
    return occurrences(variable, action.head) == 0 && std::ranges::any_of(action.updates, has_it);
  });
}

/// Whether `call` of a constraint covers every instance of `label`.
bool covers(const Term& call, const Term& label) {
  if (call.arity() == 0 || label.is_ground()) return true;
  for (std::size_t i = 0; i < call.arity(); ++i) {
    const Term& part = call.arg(i);
    const bool is_free = part.is_wildcard() || (part.is(Kind::variable) && occurrences(part, call) == 1);
    if (!is_free && (!part.is_ground() || part != label.arg(i))) return false;
  }
  return true;
}

/// Whether only the atom `taken` can give the request some value that it needs.
bool is_indispensable(const Term& taken, const Schema& schema, const Bindings& values) {
  const services::Service& service = *schema.service;
  return std::ranges::any_of(schema.required, [&](const Term& variable) {
    const auto parameter = std::ranges::find(service.parameters, variable, &services::Parameter::variable);
    const std::size_t here = occurrences(variable, taken);
    return values.find(variable) == nullptr && here > 0 &&
           here == occurrences(variable, Term::list({Term::list(service.takes), service.needs})) &&
           (parameter == service.parameters.end() || !parameter->optional);
  });
}

}  // namespace

Node Relevance::step_condition(const Steps& steps) {
  if (const auto* check = std::get_if<Check>(&problem_.step.what)) {
    const Guard guard = substitute(check->condition, problem_.variables);
    Scope scope = new_scope(guard);
    return condition(guard, scope);
  }
  std::vector<Node> ways;
  const auto add_way = [&](const Schema& schema, const Bindings& values) {
    Scope scope = new_scope(whole_of(schema, values));
    ways.push_back(precondition(schema, values, true, scope));
  };
  if (steps.action()) {
    for (const Action& action : declarations_.actions.like(*steps.action())) {
      if (Bindings values; logic::match(action.head, *steps.action(), values))
        add_way(schemas_.describe(action), values);
    }
  }
  for (const Steps::Callee& callee : steps.callees())
    add_way(schemas_.describe(*callee.catalog, callee.index), callee.bindings);
  return graph_.any_of(ways);
}

void Relevance::expand_update(const Open& open) {
  const Update wanted{open.want == Want::added ? Update::Sign::add : Update::Sign::forget, open.pattern};
  updates_.add(wanted, open.node);
  distance_ = open.distance + 1;
  const Term& atom = logic::atom_in(open.pattern);
  if (declarations_.world.is_fluent(atom)) follow_world(atom, open.scope, false);
  for (const Schema* schema : schemas_.offering(wanted)) {
    for (const auto& [sign, literal] : schema->effects) {
      Bindings values = schema->operation.bindings;
      if (sign == wanted.sign && logic::match(without_expressions(literal), open.pattern, values))
        add_candidate(*schema, values);
    }
  }
}

ScopeId Relevance::add_candidate(const Schema& schema, const Bindings& values) {
  const auto [place, is_new] = known_[&schema].try_emplace(key_of(schema, values));
  if (!is_new) return place->second;
  Candidate candidate;
  candidate.schema = &schema;
  for (const Term& variable : schema.inputs) {
    if (const Term* value = values.find(variable)) candidate.bindings.bind(variable, *value);
  }
  Scope scope = new_scope(whole_of(schema, candidate.bindings));
  candidate.scope = place->second = scope.id;
  try {
    for (const auto& [sign, literal] : schema.effects) {
      candidate.effects.push_back(
          {sign, without_expressions(logic::instantiate(literal, candidate.bindings, problem_.now))});
    }
  } catch (const logic::ValueError&) {
    return scope.id;
  }
  candidate.binders = binders_of(schema);
  candidate.rule = graph_.add_operation(precondition(schema, candidate.bindings, false, scope));
  candidates_.push_back(std::move(candidate));
  return scope.id;
}

std::vector<Candidate::Binder> Relevance::binders_of(const Schema& schema) const {
  using enum Candidate::Binder::Role;
  std::vector<Candidate::Binder> binders;
  for (const Guard& part : parts_of(schema.guard)) {
    const bool is_test =
        part.is(Kind::unless) || (part.kind() >= Kind::unequal && part.kind() <= Kind::greater_equal);
    if (is_test || part.is_ground()) continue;
    const bool is_stored =
        logic::is_literal(part) && !part.has_expression() && !is_derived(part) && tangles_.of(part).empty();
    binders.push_back({part, is_stored ? exact : partial});
  }
  std::ranges::stable_sort(binders, {}, &Candidate::Binder::role);
  if (schema.service != nullptr) {
    for (const Term& atom : schema.service->takes) binders.push_back({atom, taken});
  }
  return binders;
}

Node Relevance::precondition(const Schema& schema, const Bindings& values, bool is_step, Scope& scope) {
  const Term label = substitute(schema.head, values);
  std::vector<Node> parts{condition(substitute(schema.guard, values), scope), desirability(label, scope)};
  if (schema.action != nullptr) {
    note_rivals(schema, values);
  } else {
    parts.push_back(service_condition(schema, values, is_step, scope));
  }
  if (schemas_.is_in_world(schema)) follow_world(label, scope.id, true);
  return graph_.all_of(std::move(parts));
}

// An action does what its first declaration that holds says, with the first solution of that guard. So it may
// help to spoil the others.
void Relevance::note_rivals(const Schema& schema, const Bindings& values) {
  const Term label = substitute(schema.head, values);
  for (const Action& action : declarations_.actions.like(label)) {
    Bindings given;
    if (!logic::match(action.head, label, given)) continue;
    const Guard guard = substitute(action.condition, given);
    Scope scope = new_scope(guard);
    if (&action != schema.action) {
      change(guard, false, scope);
      continue;
    }
    if (!is_decided_by_guard(action)) return;
    for (const Guard& part : parts_of(guard)) {
      if (!part.is_ground()) change(part, false, scope);
    }
    return;
  }
}

Node Relevance::service_condition(const Schema& schema, const Bindings& values, bool is_step, Scope& scope) {
  const services::Service& service = *schema.service;
  std::vector<Node> parts;
  for (const logic::Formula& part : logic::conjuncts(substitute(service.precondition, values))) {
    if (part.is_ground()) {
      parts.push_back(denial(logic::opposite(part), scope));
    } else {
      change(logic::opposite(part), false, scope);
    }
  }
  const auto* invoke = std::get_if<Invoke>(&problem_.step.what);
  const bool has_input = is_step && invoke != nullptr && !invoke->input.is_true();
  for (const Term& taken : service.takes) {
    const Term atom = substitute(taken, values);
    if (atom.is_ground()) continue;
    const Node node = want(Want::holds, atom, scope);
    if (!has_input && is_indispensable(taken, schema, values)) parts.push_back(node);
    // The step is left with the first fact that fits.
    if (is_step) change(atom, false, scope);
  }
  for (const Guard& part : parts_of(substitute(service.needs, values))) {
    if (is_step && !part.is_ground()) change(part, false, scope);
  }
  return graph_.all_of(std::move(parts));
}

Node Relevance::desirability(const Term& label, const Scope& scope) {
  std::vector<Node> parts;
  for (const Constraints* constraints : {&declarations_.constraints, &problem_.constraints}) {
    for (const auto& [call, wish] : constraints->desirable) {
      Bindings values;
      if (call.text() != label.text() || (call.arity() > 0 && !logic::match(call, label, values))) continue;
      const Guard guard = substitute(wish, values);
      Scope inner = new_scope(Term::list({substitute(call, values), guard}));
      sorts_.join(inner.id, call, scope.id, label);
      const Node node = condition(guard, inner);
      if (covers(call, label)) parts.push_back(node);
    }
  }
  return graph_.all_of(std::move(parts));
}

void Relevance::follow_world(const Term& term, ScopeId owner, bool is_call) {
  const services::WorldIndex& world = declarations_.world.index();
  for (const services::LawShape& law : world.laws()) {
    std::vector<Term> mentions;
    if (is_call) {
      // Any law may rule the call out.
      follow_law(law, {});
      for (const Term& call : law.calls) mentions.push_back(world.in_full(call));
    } else {
      logic::for_each_atom(law.effect, [&](const Term& atom) { mentions.push_back(atom); });
    }
    for (const Term& mention : mentions) {
      if (Bindings values; logic::match(without_expressions(mention), term, values))
        sorts_.join(follow_law(law, values), mention, owner, term);
    }
  }
}

ScopeId Relevance::follow_law(const services::LawShape& law, const Bindings& values) {
  const Term instance =
      substitute(Term::list({Term::list(law.fluents), Term::list(law.calls), law.range}), values);
  const auto [place, is_new] = followed_.try_emplace(instance);
  if (!is_new) return place->second;
  Scope scope = new_scope(instance);
  place->second = scope.id;
  for (const bool value : {true, false}) {
    change(instance.arg(2), value, scope);
    for (const Term& fluent : instance.arg(0).args()) {
      change(fluent, value, scope);
      change(logic::opposite(fluent), value, scope);
    }
  }
  for (const Term& call : instance.arg(1).args()) {
    const std::optional<services::ServiceIndex> index = declarations_.catalog.find(call.text());
    if (!index) continue;
    const Schema& schema = schemas_.own_service(*index);
    const Term label = without_expressions(declarations_.world.index().in_full(call));
    if (Bindings given; logic::match(schema.head, label, given))
      sorts_.join(add_candidate(schema, given), schema.head, scope.id, label);
  }
  return scope.id;
}

void Relevance::link_effects() {
  UpdateIndex effects;
  for (const Candidate& candidate : candidates_) {
    problem_.spend(graph_.bytes());
    const auto& siblings = known_.at(candidate.schema);
    for (const Update& effect : candidate.effects) {
      effects.add(effect, candidate.rule);
      for (const auto& [pattern, node] : updates_.find(effect)) {
        sorts_.join(candidate.scope, effect.formula, patterns_.at(pattern).scope, pattern);
        // The instances that make this update may have a candidate of their own, which says more about them.
        Bindings values = candidate.bindings;
        logic::match(effect.formula, pattern, values);
        const auto narrower = siblings.find(key_of(*candidate.schema, values));
        if (narrower == siblings.end() || narrower->second == candidate.scope)
          graph_.add_effect(candidate.rule, node);
      }
    }
  }
  for (Candidate& candidate : candidates_) candidate.is_harmless = is_harmless(candidate, effects);
}

bool Relevance::is_harmless(const Candidate& candidate, const UpdateIndex& effects) const {
  const Schema& schema = *candidate.schema;
  if (!schema.is_plain || !key_of(schema, candidate.bindings).is_ground()) return false;
  if (schema.action != nullptr && is_decided_by_guard(*schema.action)) return false;
  const auto is_contested = [&](Update::Sign sign, const logic::Formula& literal) {
    return !updates_.find({sign, literal}).empty() || !effects.find({sign, literal}).empty();
  };
  return std::ranges::all_of(candidate.effects, [&](const Update& effect) {
    const logic::Formula& literal = effect.formula;
    const auto is_alike = [&](const Term& unique) {
      return logic::same_predicate(unique, logic::atom_in(literal));
    };
    if (!tangles_.of(literal).empty() || std::ranges::any_of(beliefs_.theory().uniques(), is_alike))
      return false;
    if (effect.sign == Update::Sign::forget) return !is_contested(Update::Sign::add, literal);
    return !is_contested(Update::Sign::forget, literal) &&
           !is_contested(Update::Sign::add, logic::opposite(literal));
  });
}

}  // namespace goalflow::workflows::preparing
