// Terms as text.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "logic/term.hpp"

namespace goalflow::logic {

/// Any term in the language's ASCII syntax, on one line, with no more parentheses than it needs. The parser
/// reads it back as an equal term. Control characters, and those that XML cannot hold, are escaped.
std::string to_text(const Term& term);

/// `terms` separated by ", ".
std::string to_text(std::span<const Term> terms);

/// `to_text`, cut to a length that suits a message.
std::string to_short_text(const Term& term);

/// A string or a name without its quotes; any other term as `to_text` gives it.
std::string to_plain_text(const Term& term);

/// `name`, in quotes if it needs them.
std::string name_to_text(std::string_view name);

}  // namespace goalflow::logic
