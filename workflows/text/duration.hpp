// Durations as people write them.
#pragma once

#include <string>

#include "logic/evaluate.hpp"

namespace goalflow::workflows {

/// A number of milliseconds as a literal in the largest unit that fits, such as `90s`; any other term as it
/// is.
std::string duration_text(const logic::Term& duration);

inline std::string duration_text(logic::Duration duration) {
  return duration_text(logic::Term::integer(duration.count()));
}

}  // namespace goalflow::workflows
