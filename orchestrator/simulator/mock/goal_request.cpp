#include "orchestrator/simulator/mock/goal_request.hpp"

#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "services/matching.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Kind;
using logic::Term;

/// The member `key` if it is there and not `null`.
const Term* member_of(const Term& body, const std::string& key, Kind kind) {
  const Term* member = body.find(key);
  if (member == nullptr || member->is(Kind::null)) return nullptr;
  if (member->is(kind)) return member;
  throw logic::InputError({}, '"' + key + "\" must be " + (kind == Kind::list ? "a list" : "a string"));
}

}  // namespace

GoalRequests::GoalRequests(const workflows::Workflow& workflow, const Scenario& scenario)
    : declarations_(workflow.declarations) {
  for (const Term& belief : declarations_.beliefs) note_names(belief);
  for (const Term& goal : declarations_.goals) note_names(goal);
  for (const logic::Derivation& derivation : declarations_.theory->derivations()) note_names(derivation.head);
  for (const workflows::Action& action : declarations_.actions) {
    for (const logic::Update& update : action.updates) note_names(update.formula);
  }
  for (const workflows::Activity& activity : workflow.activities) note_names(activity);
  for (const Term& belief : scenario.start.beliefs) note_names(belief);
  for (const std::vector<Turn>& script : scenario.scripts) {
    for (const Turn& turn : script) {
      for (const Answer& answer : turn) note_names(answer.formula);
    }
  }
}

/// Notes the names that stand as values: inside an atom or a list.
void GoalRequests::note_names(const Term& term) {
  const bool holds_values = term.kind() <= Kind::cons || term.is(Kind::equal);
  for (const Term& part : term.args()) {
    if (holds_values && part.is(Kind::compound) && part.arity() == 0) names_.insert(part.text());
    note_names(part);
  }
}

void GoalRequests::note_names(const workflows::Activity& activity) {
  if (const auto* invoke = std::get_if<workflows::Invoke>(&activity.what)) {
    note_names(Term::list(invoke->arguments));
  } else if (const auto* call = std::get_if<workflows::CallProcedure>(&activity.what)) {
    for (const Term& argument : call->arguments) note_names(argument);
  } else if (const auto* step = std::get_if<workflows::Do>(&activity.what)) {
    note_names(step->action);
  } else if (const auto* revise = std::get_if<workflows::Revise>(&activity.what)) {
    note_names(revise->update.formula);
  } else if (const auto* check = std::get_if<workflows::Check>(&activity.what)) {
    note_names(check->condition);
  } else if (const auto* loop = std::get_if<workflows::ForEach>(&activity.what)) {
    note_names(loop->condition);
  }
}

Term GoalRequests::restore_names(const Term& value) const {
  if (value.is(Kind::string) && names_.contains(value.text())) return Term::compound(value.text());
  if (!value.is(Kind::list)) return value;
  std::vector<Term> items;
  for (const Term& item : value.args()) items.push_back(restore_names(item));
  return Term::list(std::move(items));
}

services::Call GoalRequests::read(services::ServiceIndex index, const Term& body) const {
  if (!body.is(Kind::object)) throw logic::InputError({}, "the body must be a JSON object");
  const services::Service& service = declarations_.catalog[index];
  services::Call call{.service = index};
  if (const Term* input = member_of(body, "input", Kind::string)) {
    call.input = logic::parse_ground_formula(input->text());
  }
  if (const Term* goal = member_of(body, "goal", Kind::string)) {
    call.goal = logic::instantiate(logic::parse(goal->text(), &logic::Parser::goal), {}, logic::Time());
    const auto bindings = services::match_description(service, *declarations_.theory, call.input, *call.goal);
    if (bindings) call.bindings = *bindings;
  }
  for (const Term& taken : service.takes) {
    logic::for_each_atom(call.input, [&](const Term& atom) { logic::match(taken, atom, call.bindings); });
  }
  const Term* arguments = member_of(body, "args", Kind::list);
  for (std::size_t position = 0; position < service.parameters.size(); ++position) {
    const Term& variable = service.parameters[position].variable;
    if (call.bindings.find(variable) != nullptr) continue;
    const bool given = arguments != nullptr && position < arguments->arity();
    call.bindings.bind(variable, given ? restore_names(arguments->arg(position)) : Term());
  }
  return call;
}

}  // namespace goalflow::orchestrator
