// Making the terms that `to_json` writes.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "logic/term.hpp"
#include "logic/text/print.hpp"
#include "logic/timestamp.hpp"

namespace goalflow::services {

inline logic::Term json_string(std::string_view text) { return logic::Term::string(std::string(text)); }

/// A count or a serial number.
inline logic::Term json_number(std::uint64_t number) {
  return std::in_range<std::int64_t>(number) ? logic::Term::integer(static_cast<std::int64_t>(number))
                                             : logic::Term::number(std::to_string(number));
}

/// In RFC 3339; `null` for a year that this cannot write.
inline logic::Term json_time(logic::Time time) {
  const std::optional<std::string> text = logic::to_rfc3339(time);
  return text ? logic::Term::string(*text) : logic::Term();
}

/// A string with `term` as the language spells it.
inline logic::Term json_spelling(const logic::Term& term) {
  return logic::Term::string(logic::to_text(term));
}

}  // namespace goalflow::services
