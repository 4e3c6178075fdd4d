#include "orchestrator/server/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "logic/text/diagnostic.hpp"
#include "logic/text/lexer.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::orchestrator::server {
namespace {

std::optional<std::uint64_t> parse_number(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return number;
}

}  // namespace

std::string in_quotes(std::string_view text) {
  return fmt::format("'{}'", logic::printable(logic::abbreviate(text)));
}

void require_known(std::string_view what, std::string_view word, std::span<const std::string> known) {
  if (std::ranges::find(known, word) != known.end()) return;
  std::string hint = logic::did_you_mean(logic::printable(logic::abbreviate(word)), known, 2);
  if (hint.empty()) {
    hint = known.empty() ? "this route takes none" : fmt::format("expected {}", fmt::join(known, ", "));
  }
  throw Refusal(fmt::format("unknown {} {}; {}", what, in_quotes(word), hint));
}

std::uint64_t read_number(std::string_view what, std::string_view text, std::uint64_t least,
                          std::uint64_t most) {
  const auto number = parse_number(text);
  if (number && *number >= least && *number <= most) return *number;
  throw Refusal(
      fmt::format("{} must be a whole number from {} to {}, not {}", what, least, most, in_quotes(text)));
}

std::optional<logic::Duration> parse_duration(std::string_view text) {
  if (text == "0") return logic::Duration::zero();
  if (logic::find_invalid_utf8(text)) return std::nullopt;
  const logic::Token token = logic::next_token(text, 0);
  if (token.kind != logic::TokenKind::duration || token.end != text.size()) return std::nullopt;
  const auto milliseconds = parse_number(token.text);
  if (!milliseconds || std::cmp_greater(*milliseconds, logic::max_duration.count())) return std::nullopt;
  return logic::Duration(*milliseconds);
}

}  // namespace goalflow::orchestrator::server
