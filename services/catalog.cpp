#include "services/catalog.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/law_index.hpp"
#include "services/output_index.hpp"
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

Catalog::Catalog(std::vector<Service> services) : services_(std::move(services)) {
  const auto outputs = std::make_shared<OutputIndex>();
  by_output_ = outputs;
  for (ServiceIndex index = 0; index < services_.size(); ++index) {
    const Service& service = services_[index];
    by_name_.emplace(service.name, index);
    needed_.push_back(variables_of_request(service));
    outputs->add(index, service);
  }
}

std::optional<ServiceIndex> Catalog::find(const std::string& name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<ServiceIndex> Catalog::candidates(const Term& atom, const logic::Theory& theory) const {
  std::vector<ServiceIndex> found;
  if (!by_output_) return found;
  // Only `prepare` asks for a denial, and it follows the laws itself.
  if (atom.is(logic::Kind::negation)) return candidates(atom.arg(0), logic::Theory());
  const logic::LawIndex& laws = theory.index();
  // What the laws alone entail follows from the empty subset of any service's outputs.
  if (!laws.refutes(atom) && theory.entails(Term::boolean(true), atom)) {
    found.reserve(services_.size());
    for (ServiceIndex index = 0; index < services_.size(); ++index) found.push_back(index);
    return found;
  }
  using enum OutputIndex::Polarity;
  // One that denies the atom cannot match, but people ask why.
  by_output_->find(atom, both, found);
  laws.for_each_support(atom, [&](const Term& support, bool value) {
    by_output_->find(support, value ? positive : negative, found);
  });
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

}  // namespace goalflow::services
