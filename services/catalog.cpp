#include "services/catalog.hpp"

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"
#include "services/request.hpp"

namespace goalflow::services {

using logic::Term;

namespace {

std::vector<Term> variables_of_request(const Service& service) {
  std::vector<Term> used;
  used.reserve(service.parameters.size());
  for (const Parameter& parameter : service.parameters) used.push_back(parameter.variable);
  for (const TemplatePart& part : placeholders_of(service)) {
    if (part.kind == TemplatePart::Kind::value) used.push_back(part.expression);
  }
  return logic::variables_of(Term::list(std::move(used)));
}

}  // namespace

class OutputIndex {
 public:
  std::unordered_map<std::size_t, std::vector<ServiceIndex>> by_predicate;
};

Catalog::Catalog(std::vector<Service> services) : services_(std::move(services)) {
  const auto outputs = std::make_shared<OutputIndex>();
  by_output_ = outputs;
  for (ServiceIndex index = 0; index < services_.size(); ++index) {
    const Service& service = services_[index];
    by_name_.emplace(service.name, index);
    needed_.push_back(variables_of_request(service));
    for (const logic::Formula& output : service.outputs()) {
      logic::for_each_atom(output, [&](const Term& atom) {
        std::vector<ServiceIndex>& offering = outputs->by_predicate[logic::predicate_hash(atom)];
        if (offering.empty() || offering.back() != index) offering.push_back(index);
      });
    }
  }
}

std::optional<ServiceIndex> Catalog::find(const std::string& name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<ServiceIndex> Catalog::candidates(const Term& atom, const logic::Theory& theory) const {
  std::vector<ServiceIndex> found;
  if (!by_output_) return found;
  const auto add_offering = [&](const Term& output) {
    const auto offering = by_output_->by_predicate.find(logic::predicate_hash(output));
    if (offering != by_output_->by_predicate.end())
      found.insert(found.end(), offering->second.begin(), offering->second.end());
  };
  add_offering(atom);
  if (theory.laws_about(atom).empty()) return found;

  // What the laws alone entail follows from the empty subset of any service's outputs.
  if (theory.entails(Term::boolean(true), atom)) {
    found.clear();
    for (ServiceIndex index = 0; index < services_.size(); ++index) found.push_back(index);
    return found;
  }
  std::unordered_set<Term> linked{atom};
  for (std::vector<Term> unvisited{atom}; !unvisited.empty();) {
    const std::span<const logic::Formula> laws = theory.laws_about(unvisited.back());
    unvisited.pop_back();
    for (const logic::Formula& law : laws) {
      logic::for_each_atom(law, [&](const Term& other) {
        if (!linked.insert(other).second) return;
        add_offering(other);
        unvisited.push_back(other);
      });
    }
  }
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

}  // namespace goalflow::services
