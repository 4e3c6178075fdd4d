// JSON as terms, without loss.
#pragma once

#include <string>
#include <string_view>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

/// Arrays and objects nest at most this deep.
inline constexpr std::size_t max_json_depth = 90;

/// Numbers keep every digit, and objects the order of their keys. Throws InputError, at `where`, with the
/// cause.
logic::Term parse_json(std::string_view text, const logic::Location& where = {});

enum class Layout : std::uint8_t { compact, indented };

/// A name becomes a string, and so does the text of any other term that JSON lacks.
std::string to_json(const logic::Term& value, Layout layout = Layout::compact);

}  // namespace goalflow::services
