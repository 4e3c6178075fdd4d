// The words that start a declaration, a clause or a step.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::compiler {

inline constexpr auto declaration_words =
    std::to_array<std::string_view>({"action", "believe", "desirable", "goal", "import", "input", "law",
                                     "never", "orchestration", "output", "service", "unique", "world"});

inline constexpr auto clause_words = std::to_array<std::string_view>(
    {"achieves", "at",    "auth",       "breaker", "cookie",  "cost",      "fresh",
     "header",   "http",  "idempotent", "needs",   "on",      "operation", "query",
     "requires", "retry", "takes",      "tells",   "timeout", "undo"});

inline constexpr auto step_words = std::to_array<std::string_view>(
    {"achieve", "await",       "check",     "discover", "either",  "fail",   "for",
     "if",      "let",         "lookahead", "pick",     "prepare", "repeat", "skip",
     "throw",   "transaction", "transient", "try",      "wait",    "while"});

inline bool is_among(std::span<const std::string_view> words, std::string_view word) {
  return std::ranges::find(words, word) != words.end();
}

inline std::vector<std::string> to_strings(std::span<const std::string_view> words) {
  return {words.begin(), words.end()};
}

}  // namespace goalflow::compiler
