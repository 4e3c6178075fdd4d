// Whether a service answers a goal or a request, how well, and why not.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "logic/theory.hpp"
#include "services/ranking/profile.hpp"

namespace goalflow::services::ranking {

/// From worst to best.
enum class Degree : std::uint8_t {
  none,
  subsumes,  ///< it gives something more general than was asked for
  plug_in,   ///< it gives something that entails what was asked for
  exact,
};

std::string_view name_of(Degree degree);

struct Failure {
  /// `sort`, `input`, `output` or `effect`.
  std::string_view condition;
  /// As a clause about the service.
  std::string reason;
};

struct Verdict {
  Degree degree = Degree::none;
  /// Nothing for a match.
  std::optional<Failure> failure;
};

/// A match is just what `match_description` accepts, so a service that only subsumes the goal is none.
/// Throws LimitError.
Verdict judge(const Service& service, const logic::Theory& theory, const logic::Formula& info,
              const logic::Goal& goal);

/// A match has all that it takes in the request's inputs, and gives each output and effect to some degree.
Verdict judge(const Profile& service, const Profile& request, const Taxonomy& taxonomy);

}  // namespace goalflow::services::ranking
