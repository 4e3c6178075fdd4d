#include "workflows/callable.hpp"

#include <set>
#include <unordered_set>

#include "logic/formula.hpp"

namespace goalflow::workflows {
namespace {

using logic::Term;
using services::ServiceIndex;

/// The services that could be asked for `goal`, whatever values its variables get.
std::set<ServiceIndex> discoverable(const Declarations& declarations, const logic::Goal& goal) {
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

}  // namespace

services::Catalog callable_services(const Workflow& workflow) {
  std::set<ServiceIndex> indices;
  std::unordered_set<logic::Goal> sought;
  for (const Activity& activity : workflow.activities) {
    const auto* invoke = std::get_if<Invoke>(&activity.what);
    if (invoke == nullptr) continue;
    if (invoke->service) {
      indices.insert(*invoke->service);
    } else if (invoke->goal && sought.insert(*invoke->goal).second) {
      indices.merge(discoverable(workflow.declarations, *invoke->goal));
    }
  }
  std::vector<services::Service> callable;
  callable.reserve(indices.size());
  for (const ServiceIndex index : indices) callable.push_back(workflow.declarations.catalog[index]);
  return services::Catalog(std::move(callable));
}

}  // namespace goalflow::workflows
