// Text with placeholders, as in a service's URL, headers and body.
//
//   ${NAME}          a setting          {Var}, {Var.field}   the value of a variable of the service
//   ${secret.NAME}   a secret           {{ and $${           a plain { and ${
//
// Any other brace is plain text. Only what the author wrote is searched for placeholders, never a value.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

struct TemplatePart {
  enum class Kind : std::uint8_t { text, setting, secret, value };
  Kind kind = Kind::text;
  std::string text;        ///< the plain text, or the name of the setting or secret
  logic::Term expression;  ///< of a value
};

/// Throws InputError at `where` on a `${` that is not a well-formed placeholder.
std::vector<TemplatePart> parse_template(std::string_view text, const logic::Location& where = {});

/// The template that stands for exactly `text`.
std::string escape_template(std::string_view text);

}  // namespace goalflow::services
