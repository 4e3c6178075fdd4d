#include "services/answer_parts.hpp"

namespace goalflow::services {

std::vector<AnswerPart> parse_answer_parts(logic::Parser& parser) {
  std::vector<AnswerPart> parts;
  do {
    AnswerPart part;
    const bool is_atom = parser.at("(", 1) || parser.at(",", 1) || parser.at(";", 1) ||
                         parser.peek(1).kind == logic::TokenKind::end;
    if (!is_atom && parser.accept("each")) {
      part.each = parser.guard();
      parser.expect(":");
    }
    part.formula = parser.formula();
    parts.push_back(std::move(part));
  } while (parser.accept(","));
  return parts;
}

}  // namespace goalflow::services
