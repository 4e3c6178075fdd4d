// Prefixed names, such as `books:Novel`, in the places where a colon has another meaning.
#pragma once

#include "logic/text/parser.hpp"

namespace goalflow::logic {

inline bool is_prefixed(const Token& token) {
  return token.kind == TokenKind::name && token.text.contains(':');
}

/// 1 for an opening bracket, -1 for a closing one, else 0.
inline int nesting_change(const Token& token) {
  if (token.kind != TokenKind::symbol) return 0;
  if (token.text == "(" || token.text == "[" || token.text == "{") return 1;
  return token.text == ")" || token.text == "]" || token.text == "}" ? -1 : 0;
}

/// If the token `ahead` is a prefixed name, has it read again as a name, a colon and what follows.
void split_prefixed(Parser& parser, std::size_t ahead = 0);

}  // namespace goalflow::logic
