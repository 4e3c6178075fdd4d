#include "logic/theory.hpp"

#include "logic/consistency.hpp"
#include "logic/formula.hpp"
#include "logic/law_index.hpp"
#include "logic/propagation.hpp"

namespace goalflow::logic {

Theory::Theory(std::vector<Formula> laws, std::vector<Term> uniques, std::vector<Derivation> derivations)
    : laws_(std::move(laws)), uniques_(std::move(uniques)), derivations_(std::move(derivations)) {
  if (!laws_.empty()) index_ = std::make_shared<const LawIndex>(laws_);
  for (const Formula& law : laws_) {
    for (const Formula& part : conjuncts(law)) {
      for_each_atom(part, [&](const Term& atom) {
        std::vector<Formula>& about = laws_by_atom_[atom];
        if (about.empty() || about.back() != part) about.push_back(part);
      });
    }
  }
  for (std::size_t i = 0; i < derivations_.size(); ++i) {
    derivations_by_predicate_[predicate_hash(derivations_[i].head)].push_back(i);
  }
}

const LawIndex& Theory::index() const {
  static const LawIndex no_laws;
  return index_ ? *index_ : no_laws;
}

std::span<const Formula> Theory::laws_about(const Term& atom) const {
  const auto found = laws_by_atom_.find(atom);
  return found == laws_by_atom_.end() ? std::span<const Formula>() : found->second;
}

std::span<const std::size_t> Theory::derivations_for(const Term& atom) const {
  if (derivations_.empty()) return {};
  const auto found = derivations_by_predicate_.find(predicate_hash(atom));
  return found == derivations_by_predicate_.end() ? std::span<const std::size_t>() : found->second;
}

bool Theory::allows(const Formula& formula) const {
  if (is_atom(formula) && laws_.empty()) return true;
  if (const std::optional<bool> verdict = can_hold(index(), {&formula, 1})) return *verdict;
  static const BeliefStore no_beliefs;
  return is_consistent(formula, *this, no_beliefs);
}

bool Theory::entails(const Formula& premise, const Formula& conclusion) const {
  if (premise == conclusion) return true;
  if (is_literal(premise) && is_literal(conclusion) && laws_.empty()) return false;
  if (const std::optional<bool> verdict = can_hold(index(), {&premise, 1}, {&conclusion, 1}))
    return !*verdict;
  return !is_consistent(Term::make(Kind::conjunction, {premise, opposite(conclusion)}), *this, {});
}

}  // namespace goalflow::logic
