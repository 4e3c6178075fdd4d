// Computing expressions.
#pragma once

#include <chrono>
#include <stdexcept>

#include "logic/bindings.hpp"
#include "logic/term.hpp"

namespace goalflow::logic {

using Duration = std::chrono::milliseconds;
/// A moment on the caller's clock, which may be virtual.
using Time = std::chrono::sys_time<Duration>;

/// No timer, timeout or duration is longer: 100 years.
inline constexpr Duration max_duration = std::chrono::days(36'525);

/// An expression has no value: an unbound variable, a missing field, a wrong type, a division by zero.
class ValueError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Substitutes, then computes every expression whose operands are ground. Unbound variables stay, with the
/// expressions over them. `now` is what `time.now()` gives. Throws ValueError.
Term instantiate(const Term& term, const Bindings& bindings, Time now);

/// As `instantiate`, but an unbound variable is a ValueError too, so the result is ground.
Term evaluate(const Term& term, const Bindings& bindings, Time now);

/// `value` as a duration: a number of milliseconds, or an ISO 8601 duration such as 'PT1M30S' without years
/// or months. Throws ValueError on anything else, below zero and beyond `max_duration`.
Duration to_duration(const Term& value);

/// The ISO 8601 text that `to_duration` reads back.
std::string to_iso8601(Duration duration);

}  // namespace goalflow::logic
