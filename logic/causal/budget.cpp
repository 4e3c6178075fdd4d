#include "logic/causal/budget.hpp"

#include <fmt/core.h>

#include "logic/effort.hpp"
#include "logic/term.hpp"

namespace goalflow::logic::causal {

void Budget::spend(std::size_t units) {
  if (units > left_) exhaust();
  left_ -= units;
  Effort::spend(units);
}

void Budget::exhaust() {
  left_ = 0;
  throw LimitError(fmt::format("{} passed the limit of {} units of effort", work_, limit_));
}

}  // namespace goalflow::logic::causal
