// The text of what an `on` clause answers.
#pragma once

#include <vector>

#include "logic/text/parser.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Reads parts that commas separate, each a formula or `each GUARD: formula`. Throws InputError.
std::vector<AnswerPart> parse_answer_parts(logic::Parser& parser);

}  // namespace goalflow::services
