// Making a list of terms out of other items.
#pragma once

#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

template <typename Items, typename Convert>
Term list_of(const Items& items, Convert convert) {
  std::vector<Term> terms;
  terms.reserve(items.size());
  for (const auto& item : items) terms.push_back(convert(item));
  return Term::list(std::move(terms));
}

}  // namespace goalflow::logic
