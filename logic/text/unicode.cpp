#include "logic/text/unicode.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace goalflow::logic {
namespace {

utf8proc_ssize_t decode(std::string_view text, utf8proc_int32_t& character) {
  return utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                          &character);
}

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

utf8proc_category_t category(char32_t character) {
  return utf8proc_category(static_cast<utf8proc_int32_t>(character));
}

}  // namespace

std::optional<std::size_t> find_invalid_utf8(std::string_view text) {
  for (std::size_t offset = 0; offset < text.size();) {
    utf8proc_int32_t character = 0;
    const utf8proc_ssize_t length = is_ascii(text[offset]) ? 1 : decode(text.substr(offset), character);
    if (length <= 0) return offset;
    offset += length;
  }
  return std::nullopt;
}

std::optional<std::string> to_utf8(std::string_view bytes, std::string_view encoding) {
  // To iconv an empty name means the locale's encoding, and a slash starts options.
  if (encoding.empty() || encoding.contains('/')) return std::nullopt;
  iconv_t opened = iconv_open("UTF-8", std::string(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

  std::string text;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  for (bool flushed = false; !flushed;) {
    std::array<char, 4096> buffer;
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    flushed = in_left == 0;
    const std::size_t result = iconv(converter.get(), flushed ? nullptr : &in, &in_left, &out, &out_left);
    if (result == static_cast<std::size_t>(-1) && errno != E2BIG) return std::nullopt;
    text.append(buffer.data(), out);
  }
  if (find_invalid_utf8(text)) return std::nullopt;
  return text;
}

char32_t next_character(std::string_view text, std::size_t& offset) {
  if (is_ascii(text[offset])) return static_cast<char32_t>(text[offset++]);
  utf8proc_int32_t character = 0;
  const utf8proc_ssize_t length = decode(text.substr(offset), character);
  offset += std::max<utf8proc_ssize_t>(length, 1);
  return length > 0 ? static_cast<char32_t>(character) : U'\uFFFD';
}

void append_utf8(std::string& text, char32_t character) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const utf8proc_ssize_t length =
      utf8proc_encode_char(static_cast<utf8proc_int32_t>(character), bytes.data());
  text.append(bytes.begin(), bytes.begin() + length);
}

std::string normalize(std::string_view text) {
  if (std::ranges::all_of(text, is_ascii)) return std::string(text);
  utf8proc_uint8_t* composed = nullptr;
  const utf8proc_ssize_t length = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                               std::ssize(text), &composed, UTF8PROC_COMPOSE);
  const std::unique_ptr<void, void (*)(void*)> owner(composed, std::free);
  return length < 0 ? std::string(text) : std::string(composed, composed + length);
}

std::string ascii_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

bool starts_name(char32_t character) {
  const utf8proc_category_t kind = category(character);
  return kind == UTF8PROC_CATEGORY_LL || kind == UTF8PROC_CATEGORY_LO || kind == UTF8PROC_CATEGORY_LM;
}

bool starts_variable(char32_t character) {
  const utf8proc_category_t kind = category(character);
  return character == U'_' || kind == UTF8PROC_CATEGORY_LU || kind == UTF8PROC_CATEGORY_LT;
}

bool continues_word(char32_t character) {
  // Persian and several Indic scripts spell with the zero-width joiners.
  if (character == U'_' || character == U'\u200C' || character == U'\u200D') return true;
  const utf8proc_category_t kind = category(character);
  return kind >= UTF8PROC_CATEGORY_LU && kind <= UTF8PROC_CATEGORY_ND;
}

bool is_white_space(char32_t character) {
  if (character < 0x80) return character == U' ' || (character >= U'\t' && character <= U'\r');
  const utf8proc_category_t kind = category(character);
  return character == U'\uFEFF' || character == U'\u200B' ||
         (kind >= UTF8PROC_CATEGORY_ZS && kind <= UTF8PROC_CATEGORY_ZP);
}

bool is_control(char32_t character) {
  return character < 0x20 || (character >= 0x7F && character <= 0x9F) || character == 0x2028 ||
         character == 0x2029 || character == 0xFFFE || character == 0xFFFF;
}

}  // namespace goalflow::logic
