#include "services/world/relevance.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "services/world/placeholders.hpp"

namespace goalflow::services {

using logic::Bindings;
using logic::Kind;
using logic::Term;

namespace {

constexpr std::size_t effort_per_atom = 20;

/// `term` with `_` for each variable and each expression.
Term blurred(const Term& term) {
  if (term.kind() >= Kind::variable) return Term::variable("_");
  return term.is_ground() && !term.has_expression() ? term : term.map(blurred);
}

}  // namespace

void Relevance::want(const logic::Guard& guard) {
  logic::for_each_atom(guard, [&](const Term& atom) {
    budget_.spend(effort_per_atom);
    if (Term pattern = blurred(atom); wanted_.insert(pattern).second) frontier_.push_back(std::move(pattern));
  });
}

void Relevance::widen() {
  // NOLINTNEXTLINE(modernize-loop-convert): the frontier grows
  for (std::size_t next = 0; next < frontier_.size(); ++next) want_neighbours(Term(frontier_[next]));
  static const logic::Theory no_laws;
  for (const Term& atom : std::exchange(frontier_, {})) {
    for (const ServiceIndex index : situation_.catalog.candidates(atom, no_laws)) add_offers(index, atom);
  }
  std::ranges::stable_sort(offers_, {}, &Offer::service);
}

void Relevance::want_neighbours(const Term& atom) {
  const logic::Theory& theory = situation_.beliefs.theory();
  for (const logic::Formula& law : theory.laws_about(atom)) want(law);
  for (const Term& unique : theory.uniques()) {
    Bindings key;
    if (!logic::same_predicate(unique, atom) || !logic::match(unique, atom, key)) continue;
    const Term rivals = logic::substitute(unique, key);
    want(rivals);
    for (const logic::Formula& fact : situation_.beliefs.candidates(rivals)) {
      if (Bindings ignored; logic::match(rivals, fact, ignored)) want(fact);
    }
  }
  for (const std::size_t position : theory.derivations_for(atom)) {
    const logic::Derivation& derivation = theory.derivations()[position];
    if (Bindings bindings; logic::match(derivation.head, atom, bindings))
      want(logic::substitute(derivation.body, bindings));
  }
}

void Relevance::add_offers(ServiceIndex index, const Term& atom) {
  const Service& service = situation_.catalog[index];
  if (service.achieves.empty()) return;
  std::vector<Term> conditions = service.takes;
  conditions.push_back(service.needs);
  // Any other variable gets its value from the answer, whatever is wanted.
  std::vector<Term> inputs = logic::variables_of(Term::list(conditions));
  const std::vector<Term>& needed = situation_.catalog.needed_variables(index);
  inputs.insert(inputs.end(), needed.begin(), needed.end());
  conditions.push_back(service.precondition);
  conditions.insert(conditions.end(), service.achieves.begin(), service.achieves.end());

  const auto offer = [&](const Term& output) {
    budget_.spend(effort_per_atom);
    Bindings matched;
    if (!logic::match(blurred(output), atom, matched)) return;
    if (!logic::match(output, atom, matched) && !output.has_expression()) return;
    Bindings bindings;
    for (const Term& input : inputs) {
      if (const Term* value = matched.find(input); value != nullptr && !is_hidden(*value))
        bindings.bind(input, *value);
    }
    if (!offered_.insert(Term::list({Term::integer(index), bindings.to_term()})).second) return;
    for (const Term& condition : conditions) want(logic::substitute(condition, bindings));
    offers_.push_back({index, std::move(bindings)});
  };
  for (const logic::Formula& output : service.achieves) logic::for_each_atom(output, offer);
}

}  // namespace goalflow::services
