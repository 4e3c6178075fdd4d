// Deciding consistency on just the part of the laws and beliefs that a formula touches.
#pragma once

#include <vector>

#include "logic/belief_store.hpp"
#include "logic/theory.hpp"

namespace goalflow::logic {

/// Whether `formula` can hold together with the laws and `store`, which are consistent with each other.
bool is_consistent(const Formula& formula, const Theory& theory, const BeliefStore& store);

/// Whether no law and no stored formula other than a literal mentions `atom`.
inline bool is_independent(const Term& atom, const Theory& theory, const BeliefStore& store) {
  return theory.laws_about(atom).empty() && store.formulas_about(atom).empty();
}

/// The laws and beliefs that a chain of shared atoms links to a formula. No others bear on it.
struct Neighbourhood {
  std::vector<Formula> laws;
  /// Oldest first.
  std::vector<BeliefStore::Position> beliefs;
};

Neighbourhood neighbourhood_of(const Formula& formula, const Theory& theory, const BeliefStore& store);

}  // namespace goalflow::logic
