#include "services/openapi/names.hpp"

#include <fmt/core.h>

#include "logic/text/unicode.hpp"

namespace goalflow::services::openapi {
namespace {

bool is_lower(char32_t c) { return c >= 'a' && c <= 'z'; }
bool is_upper(char32_t c) { return c >= 'A' && c <= 'Z'; }
bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
char32_t upper(char32_t c) { return is_lower(c) ? c - 'a' + 'A' : c; }

/// The words of `text`, joined, each with a capital. `brace` stands for each `{`.
std::string capitalised_words(std::string_view text, std::string_view brace = {}) {
  std::string words;
  bool in_word = false;
  for (std::size_t offset = 0; offset < text.size();) {
    const char32_t c = logic::next_character(text, offset);
    const bool is_letter = c != '_' && logic::continues_word(c);
    if (is_letter) logic::append_utf8(words, in_word ? c : upper(c));
    if (c == '{') words += brace;
    in_word = is_letter;
  }
  return logic::normalize(words);
}

}  // namespace

std::string variable_name(std::string_view parameter) {
  const std::string words = capitalised_words(parameter);
  std::size_t offset = 0;
  return !words.empty() && logic::starts_variable(logic::next_character(words, offset)) ? words
                                                                                        : "Param" + words;
}

std::string operation_name(std::string_view method, std::string_view path) {
  return logic::ascii_lower(method) + capitalised_words(path, "By");
}

std::string secret_name(std::string_view scheme) {
  std::string name;
  char32_t previous = '_';
  for (std::size_t offset = 0; offset < scheme.size();) {
    char32_t c = logic::next_character(scheme, offset);
    if (!is_lower(c) && !is_upper(c) && !is_digit(c)) c = '_';
    if (is_upper(c) && (is_lower(previous) || is_digit(previous))) name += '_';
    if (c != '_' || previous != '_') logic::append_utf8(name, upper(c));
    previous = c;
  }
  if (name.empty() || is_digit(name.front())) name.insert(0, "AUTH_");
  if (name.ends_with('_')) name.pop_back();
  return name;
}

std::string claim(std::unordered_set<std::string>& taken, const std::string& name) {
  std::string free = name;
  for (std::size_t number = 2; !taken.insert(free).second; ++number)
    free = fmt::format("{}_{}", name, number);
  return free;
}

}  // namespace goalflow::services::openapi
