#include "workflows/search/prepare_steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"

namespace goalflow::workflows::preparing {

using logic::Delta;
using logic::Term;
using logic::to_short_text;
using logic::Update;

namespace {

std::unexpected<Steps::Refusal> refuse(const Term& subject, std::string_view reason) {
  return std::unexpected(Steps::Refusal{fmt::format("{}: {}", to_short_text(subject), reason)});
}

}  // namespace

Steps::Steps(const PrepareProblem& problem, logic::Beliefs& beliefs)
    : problem_(problem),
      declarations_(problem.workflow.declarations),
      beliefs_(beliefs),
      query_(beliefs, problem.now),
      legality_(declarations_, problem.constraints, beliefs, query_, problem.now) {
  if (const auto* step = std::get_if<Do>(&problem.step.what))
    action_ = logic::evaluate(step->action, problem.variables, problem.now);
  if (const auto* invoke = std::get_if<Invoke>(&problem.step.what)) find_callees(*invoke);
}

void Steps::find_callees(const Invoke& invoke) {
  const services::Catalog& catalog = declarations_.catalog;
  if (!invoke.goal) {
    Callee& callee = callees_.emplace_back(&catalog, *invoke.service);
    for (std::size_t i = 0; const services::Parameter& parameter : catalog[callee.index].parameters) {
      const Term argument = i < invoke.arguments.size() ? invoke.arguments[i++] : Term();
      callee.bindings.bind(parameter.variable, logic::evaluate(argument, problem_.variables, problem_.now));
    }
    return;
  }
  const logic::Goal goal = logic::instantiate(*invoke.goal, problem_.variables, problem_.now);
  if (!logic::is_goal(goal)) throw logic::ValueError(to_short_text(goal) + " is not a goal");
  request_.goal = goal;
  request_.input = evaluate_formula(invoke.input, problem_.variables, problem_.now);

  const auto consider = [&](const services::Catalog& owner, services::ServiceIndex index) {
    const auto bindings = services::match_description(owner[index], beliefs_.theory(), request_.input, goal);
    // Outputs may still fit once `takes` and `needs` have filled them in.
    const bool may_fit = bindings || (bindings.error().kind == services::Mismatch::Kind::outputs &&
                                      !std::ranges::all_of(owner[index].outputs(), &Term::is_ground));
    if (may_fit) callees_.push_back({&owner, index, bindings.value_or(logic::Bindings())});
  };
  if (invoke.service) return consider(catalog, *invoke.service);
  for (const services::ServiceIndex index : catalog.candidates(logic::atom_of(goal), beliefs_.theory()))
    consider(catalog, index);
  if (problem_.find_registered) registered_ = problem_.find_registered(request_);
  for (const auto& entry : registered_) consider(entry->catalog, 0);
}

std::optional<std::string> Steps::obstacle() {
  if (const auto* check = std::get_if<Check>(&problem_.step.what)) {
    if (query_.first(check->condition, problem_.variables)) return std::nullopt;
    return to_short_text(logic::substitute(check->condition, problem_.variables)) + " does not hold";
  }
  if (action_) {
    const auto updates = legal_updates(*action_);
    if (!updates) return refuse(*action_, updates.error()).error().reason;
    Delta delta;
    if (!beliefs_.apply(*updates, &delta)) return "the laws rule out an update of " + to_short_text(*action_);
    beliefs_.revert(delta);
    return std::nullopt;
  }
  std::optional<std::string> first;
  for (const Callee& callee : callees_) {
    const std::optional<std::string> reason = obstacle(callee);
    if (!reason) return std::nullopt;
    if (!first) first = fmt::format("{}: {}", (*callee.catalog)[callee.index].name, *reason);
  }
  return first ? first : "no service matches " + to_short_text(request_.goal.value_or(Term()));
}

std::optional<std::string> Steps::obstacle(const Callee& callee) {
  services::Matchmaker matchmaker(*callee.catalog, beliefs_, problem_.now);
  const auto call = request_.goal ? matchmaker.match(callee.index, request_.input, *request_.goal)
                                  : matchmaker.match_bound(callee.index, callee.bindings);
  if (!call) return services::describe(call.error());
  auto effects = foresee((*callee.catalog)[callee.index], *call);
  return effects ? std::nullopt : std::optional(std::move(effects.error()));
}

std::expected<std::vector<Update>, std::string> Steps::legal_updates(const Term& action) {
  try {
    auto updates = legality_.updates_of(action);
    if (!updates) return std::unexpected(updates.error().describe());
    if (const std::optional<Obstacle> obstacle = legality_.objection(action, *updates))
      return std::unexpected(obstacle->describe());
    return std::move(*updates);
  } catch (const logic::ValueError& error) {
    return std::unexpected(error.what());
  }
}

std::expected<std::vector<Update>, std::string> Steps::foresee(const services::Service& service,
                                                               const services::Call& call) {
  try {
    auto effects = declarations_.world.effects(call.label, Term::boolean(true), beliefs_, problem_.now);
    if (!effects) return effects;
    if (const std::optional<Obstacle> obstacle = legality_.objection(service, call, *effects))
      return std::unexpected(obstacle->describe());
    return effects;
  } catch (const logic::ValueError& error) {
    return std::unexpected(error.what());
  }
}

std::expected<std::vector<Delta>, Steps::Refusal> Steps::take(Operation& operation) {
  try {
    return operation.service ? call(operation) : act(operation.subject);
  } catch (const logic::ValueError& error) {
    return refuse(operation.subject, error.what());
  }
}

std::expected<std::vector<Delta>, Steps::Refusal> Steps::act(const Term& action) {
  if (std::ranges::find(problem_.excluded, action) != problem_.excluded.end())
    return refuse(action, "it has failed");
  const auto updates = legality_.updates_of(action);
  if (!updates) return std::unexpected(Refusal());
  if (const std::optional<Obstacle> obstacle = legality_.objection(action, *updates))
    return refuse(action, obstacle->describe());
  std::vector<Delta> changes(1);
  if (!beliefs_.apply(*updates, &changes.back())) return refuse(action, "the laws rule out its update");
  return changes;
}

std::expected<std::vector<Delta>, Steps::Refusal> Steps::call(Operation& operation) {
  const services::Catalog& catalog =
      operation.registered ? operation.registered->catalog : declarations_.catalog;
  const services::Service& service = catalog[*operation.service];
  services::Matchmaker matchmaker(catalog, beliefs_, problem_.now);
  const auto call = matchmaker.match_bound(*operation.service, operation.bindings);
  if (!call) return std::unexpected(Refusal());
  const Term& label = call->label;
  operation.subject = label;
  operation.bindings = call->bindings;
  if (std::ranges::find(problem_.excluded, label) != problem_.excluded.end())
    return refuse(label, "it has failed");
  const auto foreseen = foresee(service, *call);
  if (!foreseen) return refuse(label, foreseen.error());

  const std::size_t place = find_answer(problem_.answers, *call);
  const Learned* known =
      service.tells.empty() || place == problem_.answers.size() ? nullptr : &problem_.answers[place];
  if (known != nullptr && known->is_fault) return refuse(label, "it has failed");
  if (known != nullptr && known->is_believed) return refuse(label, "it has answered already");
  const Update answer{Update::Sign::add,
                      known != nullptr ? known->value : legality_.assumed_answer(service, *call)};
  if (const std::optional<std::string> objection = matchmaker.objection(*call, answer.formula))
    return refuse(label, "its answer would be discarded: " + *objection);
  if (service.alters_world()) {
    if (const std::optional<Obstacle> obstacle = legality_.breach({&answer, 1}))
      return refuse(label, obstacle->describe());
  }

  std::vector<Delta> changes(1);
  beliefs_.apply({&answer, 1}, &changes.back());
  if (declarations_.world.laws().empty()) return changes;
  try {
    beliefs_.apply(
        declarations_.world.effects(label, answer.formula, beliefs_, problem_.now).value_or(*foreseen),
        &changes.emplace_back());
  } catch (const logic::ValueError&) {
    beliefs_.revert(changes.front());
    throw;
  }
  return changes;
}

}  // namespace goalflow::workflows::preparing
