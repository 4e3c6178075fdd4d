// Exact arithmetic on integers and decimals.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "logic/term.hpp"

namespace goalflow::logic {

/// Arithmetic refuses operands and results that need more digits when written without an exponent.
inline constexpr std::size_t max_number_digits = 1000;
/// A quotient that does not end is rounded to this many significant digits.
inline constexpr std::size_t quotient_digits = 34;

/// One spelling for all JSON numbers of the same value: plain digits for a 64-bit integer (`5` for `5.0`),
/// else `DIGITSeEXPONENT`. Nothing when `text` is not a JSON number or its exponent has more than nine
/// digits.
std::optional<std::string> canonical_number(std::string_view text);

/// Orders two numbers by value.
std::strong_ordering compare_numbers(const Term& a, const Term& b);

/// `a` and `b` under `add`, `subtract`, `multiply`, `divide` or `remainder`. Nothing overflows: a result
/// beyond 64 bits is a decimal. Throws ValueError.
Term calculate(Kind operation, const Term& a, const Term& b);

enum class Rounding : std::uint8_t { down, up, nearest };

/// `number` with `places` decimal places at most; `nearest` rounds halves away from zero. Throws ValueError.
Term round_number(const Term& number, std::size_t places, Rounding rounding);

}  // namespace goalflow::logic
