#include "services/ranking/taxonomy.hpp"

#include <queue>

#include "logic/formula.hpp"

namespace goalflow::services::ranking {

using logic::Formula;
using logic::Kind;

void Taxonomy::add(const std::string& below, const std::string& above) {
  if (!ancestors_.empty()) ancestors_.clear();
  parents_[below].insert(above);
}

void Taxonomy::add_law(const Formula& law) {
  for (const Formula& part : logic::conjuncts(law)) {
    if (part.is(Kind::implication) || part.is(Kind::equivalence)) add_implication(part.arg(0), part.arg(1));
    if (part.is(Kind::equivalence)) add_implication(part.arg(1), part.arg(0));
  }
}

void Taxonomy::add_implication(const Formula& premise, const Formula& conclusion) {
  const auto is_type = [](const Formula& formula) { return logic::is_atom(formula) && formula.arity() == 0; };
  if (premise.is(Kind::disjunction)) {
    for (const Formula& alternative : premise.args()) add_implication(alternative, conclusion);
  } else if (is_type(premise)) {
    for (const Formula& part : logic::conjuncts(conclusion)) {
      if (is_type(part)) add(premise.text(), part.text());
    }
  }
}

const Taxonomy::Ancestors& Taxonomy::ancestors(const std::string& type) const {
  Ancestors& found = ancestors_[type];
  if (!found.empty()) return found;
  std::queue<Ancestors::const_iterator> pending;
  for (pending.emplace(found.emplace(type, 0).first); !pending.empty(); pending.pop()) {
    const auto& [below, steps] = *pending.front();
    const auto parents = parents_.find(below);
    if (parents == parents_.end()) continue;
    for (const std::string& parent : parents->second) {
      if (const auto [entry, is_new] = found.emplace(parent, steps + 1); is_new) pending.emplace(entry);
    }
  }
  return found;
}

std::optional<std::size_t> Taxonomy::steps(const std::string& below, const std::string& above) const {
  const Ancestors& all = ancestors(below);
  const auto found = all.find(above);
  if (found == all.end()) return std::nullopt;
  return ancestors(above).contains(below) ? 0 : found->second;
}

}  // namespace goalflow::services::ranking
