#include "workflows/text/duration.hpp"

#include <array>

#include "logic/text/print.hpp"

namespace goalflow::workflows {

std::string duration_text(const logic::Term& duration) {
  constexpr std::array<std::pair<std::int64_t, const char*>, 4> units{
      {{86'400'000, "d"}, {3'600'000, "h"}, {60'000, "m"}, {1000, "s"}}};
  const std::int64_t count = duration.is(logic::Kind::integer) ? duration.as_integer() : 0;
  if (count <= 0 || count > logic::max_duration.count()) return logic::to_text(duration);
  for (const auto& [size_ms, unit] : units) {
    if (count % size_ms == 0) return std::to_string(count / size_ms) + unit;
  }
  return std::to_string(count) + "ms";
}

}  // namespace goalflow::workflows
