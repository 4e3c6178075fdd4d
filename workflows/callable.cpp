#include "workflows/callable.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "logic/formula.hpp"
#include "services/matching.hpp"
#include "workflows/repair_reach.hpp"
#include "workflows/walk.hpp"

namespace goalflow::workflows {
namespace {

using logic::Term;
using services::ServiceIndex;

/// The services that could be asked for `goal`, whatever values its variables get.
std::set<ServiceIndex> candidates_for(const Declarations& declarations, const logic::Goal& goal) {
  const services::Catalog& catalog = declarations.catalog;
  std::set<ServiceIndex> found;
  if (!logic::is_goal(goal) || !logic::is_atom(logic::atom_of(goal))) {
    for (ServiceIndex index = 0; index < catalog.services().size(); ++index) {
      if (!catalog[index].outputs().empty()) found.insert(index);
    }
    return found;
  }
  const Term& wanted = logic::atom_of(goal);
  std::unordered_set<Term> atoms{wanted};
  if (!wanted.is_ground() || wanted.has_expression()) {
    for (const logic::Formula& law : declarations.theory->laws()) {
      logic::for_each_atom(law, [&](const Term& atom) {
        if (logic::same_predicate(atom, wanted)) atoms.insert(atom);
      });
    }
  }
  for (const Term& atom : atoms) {
    for (const ServiceIndex index : catalog.candidates(atom, *declarations.theory)) {
      const services::Service& service = catalog[index];
      if (!(goal.is(logic::Kind::achieve) ? service.achieves : service.tells).empty()) found.insert(index);
    }
  }
  return found;
}

std::set<ServiceIndex> preparing_services(const Workflow& workflow, const Constraints& own) {
  std::set<ServiceIndex> called;
  std::vector<Term> wanted;
  for (const Activity& activity : workflow.activities) {
    const auto* prepare = std::get_if<Prepare>(&activity.what);
    if (prepare == nullptr) continue;
    const Activity& target = workflow.activities[prepare->body];
    for_each_term(target, [&](const Term& term) { wanted.push_back(term); });
    const auto* invoke = std::get_if<Invoke>(&target.what);
    if (invoke == nullptr) continue;
    called.merge(invoke->service ? std::set{*invoke->service}
                                 : candidates_for(workflow.declarations, invoke->goal.value_or(Term())));
  }
  if (wanted.empty()) return {};
  return services_for_preparations(workflow.declarations, own, called, wanted);
}

}  // namespace

bool may_match(const services::Service& service, const logic::Theory& theory, const logic::Formula& input,
               const logic::Goal& goal) {
  const auto match = services::match_description(service, theory, input, goal);
  if (match || match.error().kind != services::Mismatch::Kind::outputs) return match.has_value();
  if (std::ranges::any_of(service.outputs(), &Term::has_expression)) return true;
  // What the laws let open outputs entail depends on their values.
  const bool is_fixed =
      logic::atom_of(goal).is_ground() && std::ranges::all_of(service.outputs(), &Term::is_ground);
  return !is_fixed && !theory.laws().empty();
}

std::vector<ServiceIndex> discoverable(const Declarations& declarations, const logic::Formula& input,
                                       const logic::Goal& goal) {
  const logic::Theory& theory = *declarations.theory;
  const bool is_written_out = logic::is_goal(goal) && !goal.has_expression();
  std::vector<ServiceIndex> found;
  for (const ServiceIndex index : candidates_for(declarations, goal)) {
    if (!is_written_out || may_match(declarations.catalog[index], theory, input, goal))
      found.push_back(index);
  }
  return found;
}

services::Catalog callable_services(const Workflow& workflow, const Constraints& own) {
  std::set<ServiceIndex> indices = preparing_services(workflow, own);
  std::unordered_map<logic::Goal, std::set<ServiceIndex>> sought;
  std::set<ServiceIndex> repaired;
  std::vector<logic::Formula> fallbacks;
  for (const Activity& activity : workflow.activities) {
    const auto* invoke = std::get_if<Invoke>(&activity.what);
    if (invoke == nullptr) continue;
    if (invoke->repair) fallbacks.push_back(*invoke->repair);
    if (invoke->service) {
      indices.insert(*invoke->service);
      if (invoke->repair) repaired.insert(*invoke->service);
    } else if (invoke->goal) {
      const auto [entry, is_new] = sought.try_emplace(*invoke->goal);
      std::set<ServiceIndex>& candidates = entry->second;
      if (is_new) {
        candidates = candidates_for(workflow.declarations, *invoke->goal);
        indices.insert(candidates.begin(), candidates.end());
      }
      if (invoke->repair) repaired.insert(candidates.begin(), candidates.end());
    }
  }
  for (const auto& [service, undo] : workflow.undos) {
    if (undo.handler || !indices.contains(service)) continue;
    repaired.insert(service);
    fallbacks.push_back(undo.repair);
  }
  if (!repaired.empty()) indices.merge(services_for_repairs(workflow.declarations, repaired, fallbacks));
  std::vector<services::Service> callable;
  callable.reserve(indices.size());
  for (const ServiceIndex index : indices) callable.push_back(workflow.declarations.catalog[index]);
  return services::Catalog(std::move(callable));
}

}  // namespace goalflow::workflows
