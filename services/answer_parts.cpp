#include "services/answer_parts.hpp"

#include <optional>

#include "logic/text/prefixed.hpp"

namespace goalflow::services {
namespace {

/// Whether the colon `ahead` is the second in a run such as `items:books:Novel`.
bool continues_name(logic::Parser& parser, std::size_t ahead) {
  if (ahead == 0 || !logic::is_prefixed(parser.peek(ahead - 1))) return false;
  const std::size_t name_end = parser.peek(ahead - 1).end;
  const logic::Token& next = parser.peek(ahead + 1);
  const bool is_word = next.kind == logic::TokenKind::name || next.kind == logic::TokenKind::variable;
  return is_word && next.offset == name_end + 1;
}

/// Where no colon of its own ends the guard of an `each`, the first that looks like part of a name does.
void find_colon(logic::Parser& parser) {
  std::optional<std::size_t> first;
  int depth = 0;
  for (std::size_t ahead = 0; depth >= 0 && parser.peek(ahead).kind != logic::TokenKind::end; ++ahead) {
    if (parser.at(";", ahead)) break;
    depth += logic::nesting_change(parser.peek(ahead));
    if (depth != 0) continue;
    if (parser.at(":", ahead) && !continues_name(parser, ahead)) return;
    if (parser.at(",", ahead) && parser.at("each", ahead + 1)) break;
    if (!first && logic::is_prefixed(parser.peek(ahead))) first = ahead;
  }
  if (first) logic::split_prefixed(parser, *first);
}

}  // namespace

std::vector<AnswerPart> parse_answer_parts(logic::Parser& parser) {
  std::vector<AnswerPart> parts;
  do {
    AnswerPart part;
    const bool is_atom = parser.at("(", 1) || parser.at(",", 1) || parser.at(";", 1) ||
                         parser.peek(1).kind == logic::TokenKind::end;
    if (!is_atom && parser.accept("each")) {
      find_colon(parser);
      part.each = parser.guard();
      parser.expect(":");
    }
    part.formula = parser.formula();
    parts.push_back(std::move(part));
  } while (parser.accept(","));
  return parts;
}

}  // namespace goalflow::services
