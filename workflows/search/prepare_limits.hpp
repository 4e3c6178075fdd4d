// The limits of `prepare`.
#pragma once

#include <cstddef>
#include <cstdint>

namespace goalflow::workflows {

/// No preparation has more operations, so the search ends even where the states do not.
inline constexpr std::uint32_t max_preparation_length = 100;

/// A literal that is wanted through more operations and derivations than this, or after so many others of its
/// predicate, is followed without its arguments.
inline constexpr std::uint32_t max_relevance_distance = 2 * max_preparation_length;
inline constexpr std::size_t max_wanted_instances = 10'000;

}  // namespace goalflow::workflows
