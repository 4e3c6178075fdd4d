// Delays that vary from request to request.
#pragma once

#include <cstdint>

#include "logic/evaluate.hpp"
#include "logic/random.hpp"

namespace goalflow::orchestrator {

/// A draw is cut to this, a hundred years.
inline constexpr logic::Duration max_drawn_delay = std::chrono::days(36'500);

/// A number from 0 up to, and not including, 1.
double draw_fraction(logic::Random& random);

/// Draws are whole milliseconds.
class Distribution {
 public:
  /// `least` <= `most`, and both can be drawn.
  static Distribution uniform(logic::Duration least, logic::Duration most);
  /// `mean` > 0.
  static Distribution exponential(logic::Duration mean);
  /// `deviation` > 0. A draw below 0 counts as 0.
  static Distribution normal(logic::Duration mean, logic::Duration deviation);
  /// 0 < `median` < `p99`.
  static Distribution lognormal(logic::Duration median, logic::Duration p99);

  logic::Duration draw(logic::Random& random) const;
  logic::Duration mean() const { return mean_within(max_drawn_delay); }
  /// The share of the draws that are not longer than `limit`.
  double share_within(logic::Duration limit) const;
  /// The mean of those draws; `limit` if there are none.
  logic::Duration mean_within(logic::Duration limit) const;

 private:
  enum class Kind : std::uint8_t { uniform, exponential, normal, lognormal };

  Distribution(Kind kind, double location, double scale) : kind_(kind), location_(location), scale_(scale) {}

  /// The integral of the delay times its density, up to `ms`.
  double partial_mean(double ms) const;

  Kind kind_;
  /// A draw in milliseconds, or for `lognormal` its logarithm, is `location_` plus `scale_` times a standard
  /// one.
  double location_;
  double scale_;
};

}  // namespace goalflow::orchestrator
