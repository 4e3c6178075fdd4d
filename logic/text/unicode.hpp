// UTF-8 and other encodings.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace goalflow::logic {

/// The offset of the first byte that is not part of valid UTF-8; nothing when all of `text` is valid.
std::optional<std::size_t> find_invalid_utf8(std::string_view text);

/// `bytes` in `encoding` (an IANA name) as UTF-8; nothing when the encoding is unknown or the bytes break it.
std::optional<std::string> to_utf8(std::string_view bytes, std::string_view encoding);

/// Decodes the character at `offset` of valid UTF-8, and moves `offset` past it.
char32_t next_character(std::string_view text, std::size_t& offset);

/// Whether `byte` is inside a character, not at its start.
inline bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

void append_utf8(std::string& text, char32_t character);

/// Valid UTF-8 in Normalization Form C, in which names are held.
std::string normalize(std::string_view text);

/// `text` with its ASCII letters in lower case.
std::string ascii_lower(std::string_view text);

/// A lower-case letter, or a letter of a script that has no case.
bool starts_name(char32_t character);
/// A capital letter or `_`.
bool starts_variable(char32_t character);
/// A letter, mark, digit or `_`.
bool continues_word(char32_t character);
/// Also the no-break and zero-width spaces that pasted text brings along.
bool is_white_space(char32_t character);
/// A character that a terminal may act on, or that XML cannot hold.
bool is_control(char32_t character);

}  // namespace goalflow::logic
