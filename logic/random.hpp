// A seeded generator that is a plain value and gives the same numbers on every platform.
#pragma once

#include <cstdint>

namespace goalflow::logic {

/// SplitMix64.
struct Random {
  std::uint64_t state = 0;

  std::uint64_t next() {
    std::uint64_t bits = state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
  }

  /// A number below `count`, which is at least 1. Draws nothing when there is no choice.
  std::uint64_t below(std::uint64_t count) { return count == 1 ? 0 : next() % count; }
};

}  // namespace goalflow::logic
