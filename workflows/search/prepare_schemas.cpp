#include "workflows/search/prepare_schemas.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::workflows::preparing {

using logic::Kind;
using logic::Term;
using logic::Update;

namespace {

void add_effects(const Update& update, Schema& schema) {
  std::ranges::move(literals_of(update), std::back_inserter(schema.effects));
  schema.is_plain =
      schema.is_plain && std::ranges::all_of(logic::conjuncts(update.formula), logic::is_literal);
}

}  // namespace

Schemas::Schemas(const PrepareProblem& problem)
    : problem_(problem), declarations_(problem.workflow.declarations) {
  if (!declarations_.world.laws().empty()) {
    for (const services::LawShape& law : declarations_.world.index().laws()) {
      logic::for_each_atom(law.effect, [&](const Term& atom) {
        if (std::ranges::find(fluents_, any_like(atom)) == fluents_.end()) fluents_.push_back(any_like(atom));
      });
      for (const Term& call : law.calls) {
        if (const auto index = declarations_.catalog.find(call.text())) in_world_.push_back(*index);
      }
    }
  }
  for (const Action& action : declarations_.actions) {
    for (const Update& update : action.updates) {
      for (const auto& [sign, literal] : literals_of(update))
        index_.add({sign, without_expressions(literal)}, static_cast<std::uint32_t>(actions_.size()));
    }
    actions_.push_back(&action);
  }
  for (const Learned& answer : problem.answers) {
    if (!answer.is_fault && !answer.is_believed && !answer.question.call.goal) add_answer(answer);
  }
}

void Schemas::add_answer(const Learned& answer) {
  const auto number = static_cast<std::uint32_t>(actions_.size() + answers_.size());
  const Question& question = answer.question;
  Schema& schema = answers_.emplace_back(question.registered ? registered_service(question.registered)
                                                             : own_service(question.call.service));
  schema.operation.bindings = question.call.bindings;
  schema.effects.clear();
  add_effects({Update::Sign::add, answer.value}, schema);
  add_world_effects(schema);
  for (const Update& effect : schema.effects) index_.add(effect, number);
}

std::vector<const Schema*> Schemas::offering(const Update& update) {
  std::vector<const Schema*> found;
  for (const auto& [literal, number] : index_.find(update)) {
    if (number >= actions_.size()) {
      found.push_back(&answers_[number - actions_.size()]);
      continue;
    }
    const auto [place, is_new] = own_actions_.try_emplace(number);
    if (is_new) {
      place->second = describe(*actions_[number]);
      place->second.rank = {0, number, ""};
    }
    found.push_back(&place->second);
  }
  const Term& atom = logic::atom_in(update.formula);
  if (declarations_.world.is_fluent(atom)) {
    for (const services::ServiceIndex index : in_world_) found.push_back(&own_service(index));
  }
  if (update.sign == Update::Sign::forget) return found;

  // The caller follows the laws itself.
  static const logic::Theory no_laws;
  for (const services::ServiceIndex index : declarations_.catalog.candidates(atom, no_laws))
    found.push_back(&own_service(index));
  if (!problem_.find_registered) return found;
  for (const Term& goal : {Term::make(Kind::achieve, {update.formula}), Term::make(Kind::test, {atom})}) {
    services::Call call;
    call.goal = goal;
    for (const auto& entry : problem_.find_registered(call)) found.push_back(&registered_service(entry));
  }
  return found;
}

const Schema& Schemas::own_service(services::ServiceIndex index) {
  const auto [place, is_new] = own_services_.try_emplace(index);
  if (is_new) {
    place->second = describe(declarations_.catalog, index);
    place->second.rank = {1, index, ""};
  }
  return place->second;
}

const Schema& Schemas::registered_service(const std::shared_ptr<const Registered>& entry) {
  const auto [place, is_new] = registered_.try_emplace(entry->service().name);
  if (is_new) {
    place->second = describe(entry->catalog, 0);
    place->second.operation.registered = entry;
    place->second.rank = {2, 0, entry->service().name};
  }
  return place->second;
}

Schema Schemas::describe(const Action& action) const {
  Schema schema;
  schema.action = &action;
  schema.head = action.head;
  schema.guard = action.condition;
  schema.inputs = logic::variables_of(Term::list({action.head, action.condition}));
  schema.required = logic::variables_of(action.head);
  for (const Update& update : action.updates) add_effects(update, schema);
  schema.is_plain = schema.is_plain && declarations_.actions.like(action.head).size() == 1;
  return schema;
}

Schema Schemas::describe(const services::Catalog& catalog, services::ServiceIndex index) const {
  const services::Service& service = catalog[index];
  Schema schema;
  schema.service = &service;
  schema.operation.service = index;
  std::vector<Term> parameters;
  parameters.reserve(service.parameters.size());
  for (const services::Parameter& parameter : service.parameters) parameters.push_back(parameter.variable);
  schema.head = Term::compound(service.name, std::move(parameters));
  schema.guard = service.needs;
  schema.required = catalog.needed_variables(index);
  schema.inputs = logic::variables_of(Term::list({schema.head, Term::list(service.takes), service.needs,
                                                  service.precondition, Term::list(schema.required)}));
  if (!service.outputs().empty()) add_effects({Update::Sign::add, service.outputs().front()}, schema);
  schema.is_plain = schema.is_plain && (service.tells.empty() || problem_.answers.empty());
  add_world_effects(schema);
  return schema;
}

bool Schemas::is_in_world(const Schema& schema) const {
  return schema.service != nullptr && !declarations_.world.laws().empty() &&
         declarations_.world.index().find(schema.service->name) != nullptr;
}

// Through static laws and fluents without inertia, such a call may change any fluent.
void Schemas::add_world_effects(Schema& schema) const {
  if (!is_in_world(schema)) return;
  schema.is_plain = false;
  for (const Term& fluent : fluents_) {
    for (const Update::Sign sign : {Update::Sign::add, Update::Sign::forget})
      schema.effects.insert(schema.effects.end(), {{sign, fluent}, {sign, logic::opposite(fluent)}});
  }
}

}  // namespace goalflow::workflows::preparing
