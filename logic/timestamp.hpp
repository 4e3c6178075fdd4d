// Moments as RFC 3339 text.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "logic/evaluate.hpp"

namespace goalflow::logic {

/// In UTC, with milliseconds if there are any. Nothing outside the years 0 to 9999.
std::optional<std::string> to_rfc3339(Time time);

/// Digits past the millisecond are dropped. Nothing when `text` is no timestamp.
std::optional<Time> from_rfc3339(std::string_view text);

}  // namespace goalflow::logic
