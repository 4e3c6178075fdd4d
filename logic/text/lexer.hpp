// Cutting source text into tokens.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace goalflow::logic {

enum class TokenKind : std::uint8_t {
  name,      ///< unquoted, so it may be a keyword
  quoted,    ///< `'any text'`
  variable,  ///< also `$`, `$status` and `$headers`
  string,
  number,    ///< without a sign
  duration,  ///< `text` is the number of milliseconds
  statuses,  ///< a class of HTTP statuses, such as `2xx`
  symbol,    ///< `text` is its ASCII form
  pipe,      ///< `>X>`; `text` is the variable's name
  invalid,   ///< `text` says what is wrong
  end,
};

struct Token {
  TokenKind kind = TokenKind::end;
  std::string text;  ///< escapes resolved, names normalised
  std::size_t offset = 0;
  std::size_t end = 0;
};

/// The token at or after `offset` of valid UTF-8, past white space and comments. Never fails: what is no
/// token is an `invalid` one, which covers at least one character.
Token next_token(std::string_view text, std::size_t offset);

}  // namespace goalflow::logic
