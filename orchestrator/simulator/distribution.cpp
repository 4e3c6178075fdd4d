#include "orchestrator/simulator/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace goalflow::orchestrator {
namespace {

using logic::Duration;

/// The 99th percentile of the standard normal distribution.
constexpr double normal_p99 = 2.3263478740408408;

double ms_of(Duration duration) { return static_cast<double>(duration.count()); }

Duration rounded(double ms) { return Duration(std::llround(std::clamp(ms, 0.0, ms_of(max_drawn_delay)))); }

double normal_share(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double normal_density(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi); }

// By Box and Muller's transform: the draws of <random> differ between standard libraries.
double draw_normal(logic::Random& random) {
  const double radius = std::sqrt(-2 * std::log1p(-draw_fraction(random)));
  return radius * std::cos(2 * std::numbers::pi * draw_fraction(random));
}

}  // namespace

double draw_fraction(logic::Random& random) { return static_cast<double>(random.next() >> 11U) * 0x1p-53; }

// Half a millisecond more at each end makes both as likely as the rest after rounding.
Distribution Distribution::uniform(Duration least, Duration most) {
  return {Kind::uniform, ms_of(least) - 0.5, ms_of(most - least) + 1};
}

Distribution Distribution::exponential(Duration mean) { return {Kind::exponential, 0, ms_of(mean)}; }

Distribution Distribution::normal(Duration mean, Duration deviation) {
  return {Kind::normal, ms_of(mean), ms_of(deviation)};
}

Distribution Distribution::lognormal(Duration median, Duration p99) {
  return {Kind::lognormal, std::log(ms_of(median)), std::log(ms_of(p99) / ms_of(median)) / normal_p99};
}

Duration Distribution::draw(logic::Random& random) const {
  switch (kind_) {
    case Kind::uniform: return rounded(location_ + 0.5 + std::floor(scale_ * draw_fraction(random)));
    case Kind::exponential: return rounded(-scale_ * std::log1p(-draw_fraction(random)));
    case Kind::normal: return rounded(location_ + (scale_ * draw_normal(random)));
    case Kind::lognormal: return rounded(std::exp(location_ + (scale_ * draw_normal(random))));
  }
  std::unreachable();
}

double Distribution::share_within(Duration limit) const {
  if (limit < Duration()) return 0;
  if (limit >= max_drawn_delay) return 1;
  const double ms = ms_of(limit) + 0.5;
  switch (kind_) {
    case Kind::uniform: return std::clamp((ms - location_) / scale_, 0.0, 1.0);
    case Kind::exponential: return -std::expm1(-ms / scale_);
    case Kind::normal: return normal_share((ms - location_) / scale_);
    case Kind::lognormal: return normal_share((std::log(ms) - location_) / scale_);
  }
  std::unreachable();
}

double Distribution::partial_mean(double ms) const {
  switch (kind_) {
    case Kind::uniform: {
      const double end = std::clamp(ms, location_, location_ + scale_);
      return (end - location_) / scale_ * (end + location_) / 2;
    }
    case Kind::exponential: return (-scale_ * std::expm1(-ms / scale_)) - (ms * std::exp(-ms / scale_));
    case Kind::normal: {
      const double low = -location_ / scale_;
      const double high = (ms - location_) / scale_;
      return (location_ * (normal_share(high) - normal_share(low))) +
             (scale_ * (normal_density(low) - normal_density(high)));
    }
    case Kind::lognormal:
      return std::exp(location_ + (scale_ * scale_ / 2)) *
             normal_share(((std::log(ms) - location_) / scale_) - scale_);
  }
  std::unreachable();
}

Duration Distribution::mean_within(Duration limit) const {
  const double share = share_within(limit);
  return share > 0 ? std::min(limit, rounded(partial_mean(ms_of(limit) + 0.5) / share)) : limit;
}

}  // namespace goalflow::orchestrator
