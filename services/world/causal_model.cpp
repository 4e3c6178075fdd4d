#include "services/world/causal_model.hpp"

#include <algorithm>
#include <unordered_set>

#include "logic/query.hpp"
#include "services/world/limits.hpp"
#include "services/world/open_calls.hpp"
#include "services/world/states.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::services {

using namespace logic::causal;
using logic::Formula;
using logic::Term;

CausalModel::CausalModel(const Situation& situation, const Term& call, std::span<const Formula> hints)
    : situation_(situation) {
  const WorldIndex& index = situation.world.index();
  std::vector<Term> atoms{call};
  for (const Formula& hint : hints)
    logic::for_each_atom(hint, [&](const Term& atom) { atoms.push_back(atom); });
  OpenCalls open = open_calls(situation, atoms);
  is_narrowed_ = open.is_narrowed;
  std::unordered_set<Term> considered(open.calls.begin(), open.calls.end());
  if (considered.insert(call).second) open.calls.push_back(call);
  description_ = index.ground(open.calls, situation.beliefs, situation.now);

  // A `for` may give further calls of an open service, which need its other laws too.
  const auto lacks_laws = [&](const Term& label) {
    return index.find(label.text())->is_open && !considered.contains(label);
  };
  if (std::ranges::any_of(description_->actions(), lacks_laws)) {
    for (const Term& label : description_->actions()) {
      if (lacks_laws(label)) open.calls.push_back(*considered.insert(label).first);
    }
    description_ = index.ground(open.calls, situation.beliefs, situation.now);
  }

  std::vector<std::pair<ServiceIndex, Action>> ordered;
  for (Action action = 0; action < description_->actions().size(); ++action) {
    const Term& label = description_->actions()[action];
    if (!lacks_laws(label)) ordered.emplace_back(*situation.catalog.find(label.text()), action);
  }
  std::ranges::sort(ordered);
  actions_.reserve(ordered.size());
  for (const auto& [service, action] : ordered) actions_.push_back(action);
}

Problem CausalModel::problem(Action action, std::span<logic::Beliefs> afters, const Formula& fallback) const {
  Problem problem;
  problem.action = action;
  problem.max_length = max_repair_calls;
  for (const Action option : actions_) {
    if (std::ranges::all_of(afters, [&](logic::Beliefs& after) { return is_available(option, after); }))
      problem.options.push_back(option);
  }
  if (fallback.is_false()) return problem;
  problem.target.emplace();
  for (logic::Beliefs& after : afters)
    problem.target->parts.push_back(condition_of(fallback, *description_, after, situation_.now));
  return problem;
}

RepairStep CausalModel::step_for(Action action) const {
  const Term& label = description_->actions()[action];
  RepairStep step;
  step.service = *situation_.catalog.find(label.text());
  step.bindings = bind_parameters(situation_.catalog[step.service].parameters, label);
  return step;
}

bool CausalModel::is_available(Action action, logic::Beliefs& beliefs) const {
  const Term& label = description_->actions()[action];
  const WorldIndex::Named& named = *situation_.world.index().find(label.text());
  const Formula& precondition = situation_.catalog[*situation_.catalog.find(label.text())].precondition;
  if (named.other_needs.is_true() && precondition.is_true()) return true;

  const logic::Bindings bindings = bind_parameters(named.parameters, label);
  logic::Query query(beliefs, situation_.now);
  const auto blocks = [&](const Formula& part) {
    bool has_fluents = false;
    logic::for_each_atom(
        part, [&](const Term& atom) { has_fluents = has_fluents || situation_.world.is_fluent(atom); });
    return !has_fluents && part.is_ground() && query.first(logic::opposite(part));
  };
  return query.first(named.other_needs, bindings) &&
         std::ranges::none_of(logic::conjuncts(logic::substitute(precondition, bindings)), blocks);
}

bool is_named(const World& world, const std::string& service) {
  return !world.laws().empty() && world.index().find(service) != nullptr;
}

std::vector<logic::Beliefs> after_each(const logic::Beliefs& beliefs, std::span<const Formula> answers) {
  std::vector<logic::Beliefs> afters;
  for (const Formula& answer : answers) {
    if (logic::Beliefs after = beliefs; answer.is_true() || after.revise(answer))
      afters.push_back(std::move(after));
  }
  return afters;
}

}  // namespace goalflow::services
