// Putting judged services in order.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "services/ranking/verdict.hpp"

namespace goalflow::services::ranking {

enum class Order : std::uint8_t {
  by_degree,  ///< by degree, and within one by similarity
  blended,    ///< exact matches, then all the others by similarity
};

struct Ranked {
  /// A position among the services.
  std::size_t index = 0;
  /// From 0 to 1.
  double score = 0;
};

/// All of `services`, each of which has its verdict, by falling score. Equal ones keep their order.
std::vector<Ranked> rank(const Profile& request, std::span<const Profile> services,
                         std::span<const Verdict> verdicts, const Taxonomy& taxonomy, Order order);

}  // namespace goalflow::services::ranking
