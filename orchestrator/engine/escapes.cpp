#include "orchestrator/engine/escapes.hpp"

#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <utility>

#include "logic/text/unicode.hpp"

namespace goalflow::orchestrator::engine {
namespace {

constexpr char32_t first_high_surrogate = 0xD800;
constexpr char32_t first_low_surrogate = 0xDC00;
constexpr char32_t last_surrogate = 0xDFFF;
constexpr char32_t last_character = 0x10FFFF;
constexpr std::size_t longest_entity = 12;

/// What the first `size` bytes of some text stand for.
struct Escape {
  std::size_t size;
  std::string meaning;
};

/// The number that the `count` digits at `offset` spell.
std::optional<char32_t> number_at(std::string_view text, std::size_t offset, std::size_t count,
                                  int base = 16) {
  if (count == 0 || text.size() < offset + count) return std::nullopt;
  std::uint32_t number = 0;
  const char* end = text.data() + offset + count;
  const auto [stop, error] = std::from_chars(text.data() + offset, end, number, base);
  if (stop != end || error != std::errc()) return std::nullopt;
  return number;
}

std::optional<Escape> character(std::size_t size, std::optional<char32_t> code) {
  if (!code || *code > last_character || (*code >= first_high_surrogate && *code <= last_surrogate)) {
    return std::nullopt;
  }
  Escape escape{size, {}};
  logic::append_utf8(escape.meaning, *code);
  return escape;
}

std::optional<Escape> backslash_escape(std::string_view text) {
  constexpr std::string_view letters = "\"'\\/bfnrt";
  constexpr std::string_view meanings = "\"'\\/\b\f\n\r\t";
  if (text.size() < 2) return std::nullopt;
  if (letters.contains(text[1])) return Escape{2, {meanings[letters.find(text[1])]}};
  if (text[1] != 'u') return std::nullopt;
  const std::optional<char32_t> high = number_at(text, 2, 4);
  if (high >= first_high_surrogate && high < first_low_surrogate && text.substr(6).starts_with("\\u")) {
    const std::optional<char32_t> low = number_at(text, 8, 4);
    if (low < first_low_surrogate || low > last_surrogate) return std::nullopt;
    return character(12, 0x10000 + ((*high - first_high_surrogate) << 10) + (*low - first_low_surrogate));
  }
  return character(6, high);
}

std::optional<Escape> percent_escape(std::string_view text) {
  const std::optional<char32_t> byte = number_at(text, 1, 2);
  if (!byte) return std::nullopt;
  return Escape{3, {static_cast<char>(*byte)}};
}

std::optional<Escape> entity(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, char>, 5> named{
      {{"&amp;", '&'}, {"&lt;", '<'}, {"&gt;", '>'}, {"&quot;", '"'}, {"&apos;", '\''}}};
  for (const auto& [spelling, meaning] : named) {
    if (text.starts_with(spelling)) return Escape{spelling.size(), {meaning}};
  }
  const std::size_t end = text.substr(0, longest_entity).find(';');
  if (!text.starts_with("&#") || end == std::string_view::npos) return std::nullopt;
  const bool is_hex = text[2] == 'x' || text[2] == 'X';
  return character(end + 1, is_hex ? number_at(text, 3, end - 3) : number_at(text, 2, end - 2, 10));
}

std::optional<Escape> escape_at(std::string_view text) {
  if (text.front() == '\\') return backslash_escape(text);
  return text.front() == '%' ? percent_escape(text) : entity(text);
}

}  // namespace

std::string unescape(std::string_view text, char lead, std::vector<std::size_t>* offsets) {
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t at = 0; at < text.size();) {
    const std::optional<Escape> escape = text[at] == lead ? escape_at(text.substr(at)) : std::nullopt;
    escape ? plain += escape->meaning : plain += text[at];
    if (offsets != nullptr) offsets->resize(plain.size(), at);
    at += escape ? escape->size : 1;
  }
  if (offsets != nullptr) offsets->push_back(text.size());
  return plain;
}

}  // namespace goalflow::orchestrator::engine
