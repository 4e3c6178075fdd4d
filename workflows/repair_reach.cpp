#include "workflows/repair_reach.hpp"

#include <map>

#include "logic/formula.hpp"

namespace goalflow::workflows {
namespace {

using logic::Term;
using services::ServiceIndex;

/// A service, or the fluents of one name.
using Node = std::variant<ServiceIndex, std::string>;
using Nodes = std::vector<Node>;

/// What matters to a repair once something else does.
class Relevance {
 public:
  explicit Relevance(const Declarations& declarations) : catalog_(declarations.catalog) {
    for (ServiceIndex index = 0; index < catalog_.services().size(); ++index) {
      const services::Service& service = catalog_[index];
      Nodes changed = fluents_in(service.achieves);
      changed.emplace_back(index);
      std::vector<Term> asked = service.takes;
      asked.insert(asked.end(), {service.precondition, service.needs});
      link(changed, fluents_in(asked));
    }
    for (const logic::CausalLaw& law : declarations.world.laws()) add(law);
    for (const logic::Formula& law : declarations.theory->laws()) link(fluents_in({law}), {});
    for (const auto& [head, body] : declarations.theory->derivations())
      link(fluents_in({head}), fluents_in({body}));
  }

  /// A preparation may also ask and act. An action is known by its name, as a fluent is.
  void add_means_of_preparing(const Declarations& declarations) {
    for (ServiceIndex index = 0; index < catalog_.services().size(); ++index) {
      Nodes told = fluents_in(catalog_[index].tells);
      told.emplace_back(index);
      link(told, {});
    }
    for (const Action& action : declarations.actions) {
      std::vector<Term> changed{action.head};
      for (const logic::Update& update : action.updates) changed.push_back(update.formula);
      link(fluents_in(changed), fluents_in({action.condition}));
    }
    for (const logic::Formula& belief : declarations.beliefs) {
      for (const logic::Formula& part : logic::conjuncts(belief)) link(fluents_in({part}), {});
    }
  }

  /// Returns what matters to every step.
  Nodes add(const Constraints& constraints) {
    for (const auto& [call, condition] : constraints.desirable) {
      link(fluents_in({call}), fluents_in({condition}));
      if (const std::optional<ServiceIndex> service = catalog_.find(call.text()))
        link({*service}, fluents_in({condition}));
    }
    return fluents_in(constraints.never);
  }

  static Nodes fluents_in(const std::vector<Term>& terms) {
    Nodes nodes;
    for (const Term& term : terms)
      logic::for_each_atom(term, [&](const Term& atom) { nodes.emplace_back(atom.text()); });
    return nodes;
  }

  std::set<ServiceIndex> services_from(Nodes open) && {
    std::set<ServiceIndex> found;
    while (!open.empty()) {
      const Node node = std::move(open.back());
      open.pop_back();
      if (const auto* service = std::get_if<ServiceIndex>(&node)) found.insert(*service);
      const auto entry = groups_of_.extract(node);
      if (!entry) continue;
      for (const std::size_t group : entry.mapped()) {
        open.insert(open.end(), groups_[group].begin(), groups_[group].end());
        groups_[group].clear();
      }
    }
    return found;
  }

 private:
  void add(const logic::CausalLaw& law) {
    Nodes changed = fluents_in({law.effect});
    Nodes read = fluents_in({law.condition});
    if (law.after) {
      logic::for_each_atom(*law.after, [&](const Term& atom) {
        const std::optional<ServiceIndex> service = catalog_.find(atom.text());
        service ? changed.emplace_back(*service) : read.emplace_back(atom.text());
      });
    }
    // A change to the condition of a `caused` law can bring its effect about, without any call that names it.
    if (law.kind == logic::CausalLaw::Kind::caused) changed.insert(changed.end(), read.begin(), read.end());
    link(changed, std::move(read));
  }

  /// Each of `together` makes the others matter, and `also`.
  void link(const Nodes& together, Nodes also) {
    for (const Node& node : together) groups_of_[node].push_back(groups_.size());
    also.insert(also.end(), together.begin(), together.end());
    groups_.push_back(std::move(also));
  }

  const services::Catalog& catalog_;
  std::vector<Nodes> groups_;
  std::map<Node, std::vector<std::size_t>> groups_of_;
};

}  // namespace

std::set<ServiceIndex> services_for_repairs(const Declarations& declarations,
                                            const std::set<ServiceIndex>& repaired,
                                            std::span<const logic::Formula> fallbacks) {
  Nodes start = Relevance::fluents_in({fallbacks.begin(), fallbacks.end()});
  start.insert(start.end(), repaired.begin(), repaired.end());
  return Relevance(declarations).services_from(std::move(start));
}

std::set<ServiceIndex> services_for_preparations(const Declarations& declarations, const Constraints& own,
                                                 const std::set<ServiceIndex>& called,
                                                 std::span<const Term> wanted) {
  Relevance relevance(declarations);
  relevance.add_means_of_preparing(declarations);
  Nodes start = Relevance::fluents_in({wanted.begin(), wanted.end()});
  start.insert(start.end(), called.begin(), called.end());
  for (const Constraints* constraints : {&declarations.constraints, &own}) {
    const Nodes forbidden = relevance.add(*constraints);
    start.insert(start.end(), forbidden.begin(), forbidden.end());
  }
  return std::move(relevance).services_from(std::move(start));
}

}  // namespace goalflow::workflows
