// Seeded random cases. GOALFLOW_TEST_SEED sets the first seed, and GOALFLOW_TEST_COUNT the number of cases.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <ranges>
#include <string>

#include "logic/random.hpp"

namespace goalflow::tests {

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_{logic::Random{seed}.next()} {}

  std::size_t below(std::size_t count) { return random_.below(count); }
  /// Both ends are included.
  std::size_t between(std::size_t low, std::size_t high) { return low + below(high - low + 1); }
  bool percent(std::size_t chance) { return below(100) < chance; }

  template <std::ranges::random_access_range Items>
  std::ranges::range_value_t<Items> pick(const Items& items) {
    return std::begin(items)[below(std::size(items))];
  }
  template <typename Item>
  Item pick(std::initializer_list<Item> items) {
    return items.begin()[below(items.size())];
  }

 private:
  logic::Random random_;
};

/// The seeds of a property's cases, which are `usual_count` unless the environment says otherwise.
inline auto seeds(std::uint64_t usual_count) {
  const auto setting = [](const char* name, std::uint64_t usual) -> std::uint64_t {
    const char* text = std::getenv(name);
    return text == nullptr ? usual : std::stoull(text);
  };
#ifdef __SANITIZE_ADDRESS__
  // Sanitized code is some twenty times slower, and the ordinary build runs every case.
  usual_count = (usual_count + 4) / 5;
#endif
  const std::uint64_t first = setting("GOALFLOW_TEST_SEED", 1);
  return std::views::iota(first, first + setting("GOALFLOW_TEST_COUNT", usual_count));
}

/// How to run the case of `seed` alone.
inline std::string replay(std::uint64_t seed) {
  return "GOALFLOW_TEST_SEED=" + std::to_string(seed) + " GOALFLOW_TEST_COUNT=1";
}

}  // namespace goalflow::tests
