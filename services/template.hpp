// Text with placeholders, as in a service's URL, headers and body.
//
//   ${NAME}          a setting          {Var}, {Var.field}   the value of a variable of the service
//   ${secret.NAME}   a secret           {(expression)}       any expression; its strings are templates too
//   {{ and $${       a plain { and ${
//
// While the secret of a `${secret.NAME?}` is not set, the field or authentication that holds it is left out.
// Any other brace is plain text. Only what the author wrote is searched for placeholders, never a value.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

/// Templates stand inside the expressions of templates at most this deep.
inline constexpr std::size_t max_template_nesting = 8;

struct TemplatePart {
  enum class Kind : std::uint8_t { text, setting, secret, value };
  Kind kind = Kind::text;
  std::string text;        ///< the plain text, or the name of the setting or secret
  logic::Term expression;  ///< of a value
  bool optional = false;   ///< of a secret that need not be set
};

/// Throws InputError at `where` on a `${` or `{(` that is not a well-formed placeholder.
std::vector<TemplatePart> parse_template(std::string_view text, const logic::Location& where = {});

/// The template that stands for exactly `text`.
std::string escape_template(std::string_view text);

/// The template that `parse_template` reads as `parts`.
std::string to_template(const std::vector<TemplatePart>& parts);

/// `expression` with the text of each string literal replaced by what `change` makes of it.
logic::Term map_strings(const logic::Term& expression,
                        const std::function<std::string(const std::string&)>& change);

}  // namespace goalflow::services
