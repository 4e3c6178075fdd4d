// Whether some consistent choice among formulas entails an atom.
#pragma once

#include <span>

#include "logic/theory.hpp"

namespace goalflow::logic {

/// The search looks at this many subsets at most; more throws LimitError.
inline constexpr std::size_t max_subsets_tried = 10'000;

/// Whether some subset of `options` is consistent with the laws and, with them, entails `atom`.
bool some_subset_entails(std::span<const Formula> options, const Term& atom, const Theory& theory);

}  // namespace goalflow::logic
