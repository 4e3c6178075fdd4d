#include "workflows/bpel/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "logic/text/unicode.hpp"
#include "services/xml/entities.hpp"

namespace goalflow::workflows::bpel {

namespace {

using services::xml::is_xml_character;

constexpr std::string_view escape_start = "_x";
constexpr std::string_view empty_name = "_x_";
constexpr std::size_t short_digits = 4;
constexpr std::size_t long_digits = 8;

/// Letters under every edition of XML 1.0; validators differ on many others.
constexpr std::array<std::pair<char32_t, char32_t>, 21> name_letters{{
    {'A', 'Z'},       {'_', '_'},       {'a', 'z'},       {0xC0, 0xD6},   {0xD8, 0xF6},   {0xF8, 0x131},
    {0x134, 0x13E},   {0x141, 0x148},   {0x14A, 0x17E},   {0x391, 0x3A1}, {0x3A3, 0x3CE}, {0x401, 0x40C},
    {0x40E, 0x44F},   {0x451, 0x45C},   {0x5D0, 0x5EA},   {0x621, 0x63A}, {0x641, 0x64A}, {0x3041, 0x3094},
    {0x30A1, 0x30FA}, {0x4E00, 0x9FA5}, {0xAC00, 0xD7A3},
}};

bool fits_name(char32_t character, bool is_first) {
  if ((character >= '0' && character <= '9') || character == '-') return !is_first;
  return std::ranges::any_of(
      name_letters, [&](const auto& range) { return character >= range.first && character <= range.second; });
}

bool is_character(char32_t code) { return code < 0xD800 || (code >= 0xE000 && code <= 0x10FFFF); }

bool is_escaped_in_text(char32_t code) {
  return code == '_' || (is_character(code) && !is_xml_character(code));
}

/// The number after the `_x` that `text` starts with.
std::optional<char32_t> code_at(std::string_view text, std::size_t digits) {
  if (!text.starts_with(escape_start) || text.size() < escape_start.size() + digits) return std::nullopt;
  const char* first = text.data() + escape_start.size();
  std::uint32_t code = 0;
  if (std::from_chars(first, first + digits, code, 16).ptr != first + digits) return std::nullopt;
  return code;
}

/// `fits` is given each character with its offset.
std::string encode(std::string_view text, const auto& fits) {
  std::string out;
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t offset = next;
    const char32_t character = logic::next_character(text, next);
    if (fits(character, offset)) {
      out += text.substr(offset, next - offset);
    } else {
      out += fmt::format("_x{:0{}X}_", std::uint32_t{character},
                         character > 0xFFFF ? long_digits : short_digits);
    }
  }
  return out;
}

std::string decode(std::string_view text, bool (*is_escaped)(char32_t)) {
  std::string out;
  while (!text.empty()) {
    std::size_t length = 1;
    for (const std::size_t digits : {short_digits, long_digits}) {
      const auto code = code_at(text, digits);
      if (!code || !is_escaped(*code) || (*code > 0xFFFF) != (digits == long_digits)) continue;
      if (!text.substr(escape_start.size() + digits).starts_with('_')) continue;
      logic::append_utf8(out, *code);
      length = escape_start.size() + digits + 1;
    }
    if (length == 1) out += text.front();
    text.remove_prefix(length);
  }
  return out;
}

}  // namespace

std::string encode_name(std::string_view name) {
  if (name.empty()) return std::string(empty_name);
  return encode(name, [&](char32_t character, std::size_t offset) {
    return fits_name(character, offset == 0) && !name.substr(offset).starts_with(escape_start);
  });
}

std::string decode_name(std::string_view encoded) {
  return encoded == empty_name ? std::string() : decode(encoded, is_character);
}

std::string encode_text(std::string_view text) {
  return encode(text, [&](char32_t character, std::size_t offset) {
    const auto code = code_at(text.substr(offset), short_digits);
    return is_xml_character(character) && !(code && is_escaped_in_text(*code));
  });
}

std::string decode_text(std::string_view encoded) { return decode(encoded, is_escaped_in_text); }

}  // namespace goalflow::workflows::bpel
