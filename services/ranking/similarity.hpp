// How like a request each of many services is, by their types and their words.
#pragma once

#include <span>
#include <vector>

#include "services/ranking/profile.hpp"

namespace goalflow::services::ranking {

/// From 0 to 1, for each of `services`. docs/discovery.md gives the method.
std::vector<double> similarities(const Profile& request, std::span<const Profile> services,
                                 const Taxonomy& taxonomy);

}  // namespace goalflow::services::ranking
