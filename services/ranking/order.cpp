#include "services/ranking/order.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "services/ranking/similarity.hpp"

namespace goalflow::services::ranking {

std::vector<Ranked> rank(const Profile& request, std::span<const Profile> services,
                         std::span<const Verdict> verdicts, const Taxonomy& taxonomy, Order order) {
  constexpr double degrees = std::to_underlying(Degree::exact) + 1;
  const std::vector<double> similarity = similarities(request, services, taxonomy);
  std::vector<Ranked> ranked(services.size());
  for (std::size_t i = 0; i < ranked.size(); ++i) {
    const Degree degree = verdicts[i].degree;
    ranked[i] = {i, order == Order::by_degree ? (std::to_underlying(degree) + similarity[i]) / degrees
                                              : ((degree == Degree::exact ? 1 : 0) + similarity[i]) / 2};
  }
  std::ranges::stable_sort(ranked, std::greater(), &Ranked::score);
  return ranked;
}

}  // namespace goalflow::services::ranking
