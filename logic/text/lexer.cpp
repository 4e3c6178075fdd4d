#include "logic/text/lexer.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <optional>

#include "logic/evaluate.hpp"
#include "logic/number.hpp"
#include "logic/text/diagnostic.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::logic {
namespace {

struct Spelling {
  std::string_view written;
  std::string_view meaning;
};

/// A symbol stands before those that it starts with.
constexpr auto long_symbols = std::to_array<Spelling>({{"<->", "<->"},
                                                       {"->", "->"},
                                                       {"=>", "=>"},
                                                       {">>", ">>"},
                                                       {"<=", "<="},
                                                       {">=", ">="},
                                                       {"!=", "!="},
                                                       {"||", "||"},
                                                       {"¬", "~"},
                                                       {"∧", "and"},
                                                       {"∨", "or"},
                                                       {"→", "->"},
                                                       {"↔", "<->"},
                                                       {"⇒", "=>"},
                                                       {"≫", ">>"},
                                                       {"≤", "<="},
                                                       {"≥", ">="},
                                                       {"≠", "!="}});
constexpr std::string_view short_symbols = "()[]{},;:.|!?~+-*/%=<>";

constexpr auto duration_units = std::to_array<std::pair<std::string_view, std::int64_t>>(
    {{"ms", 1}, {"s", 1000}, {"m", 60'000}, {"h", 3'600'000}, {"d", 86'400'000}});

bool is_digit(char c) { return c >= '0' && c <= '9'; }

class Lexer {
 public:
  Lexer(std::string_view text, std::size_t offset) : text_(text), offset_(offset) {}

  Token next() {
    skip_space();
    start_ = offset_;
    if (offset_ == text_.size()) return token(TokenKind::end, {});
    const char32_t first = peek();
    if (starts_name(first)) return name();
    if (starts_variable(first)) return token(TokenKind::variable, word());
    if (is_digit(text_[offset_])) return number();
    if (first == U'"' || first == U'\'') return quoted();
    if (first == U'$') return reply_variable();
    if (std::optional<Token> found = pipe()) return *found;
    return symbol();
  }

 private:
  Token token(TokenKind kind, std::string text) const { return {kind, std::move(text), start_, offset_}; }
  Token invalid(std::string cause) const { return token(TokenKind::invalid, std::move(cause)); }
  std::string_view rest() const { return text_.substr(offset_); }
  std::string_view taken() const { return text_.substr(start_, offset_ - start_); }
  char byte_at(std::size_t ahead) const { return ahead < rest().size() ? rest()[ahead] : '\0'; }

  char32_t peek() const {
    std::size_t offset = offset_;
    return offset < text_.size() ? next_character(text_, offset) : U'\0';
  }

  void skip_space() {
    while (true) {
      if (rest().starts_with("//")) {
        offset_ = std::min(text_.find('\n', offset_), text_.size());
      } else if (is_white_space(peek())) {
        next_character(text_, offset_);
      } else {
        return;
      }
    }
  }

  std::string word() {
    const std::size_t begin = offset_;
    while (continues_word(peek())) next_character(text_, offset_);
    return normalize(text_.substr(begin, offset_ - begin));
  }

  /// A word, or a prefix, a colon and a word with nothing between them.
  Token name() {
    std::string text = word();
    if (byte_at(0) == ':') {
      ++offset_;
      if (starts_name(peek()) || starts_variable(peek())) {
        text += ':' + word();
      } else {
        --offset_;
      }
    }
    return token(TokenKind::name, std::move(text));
  }

  void skip_digits(std::size_t after) {
    for (offset_ += after; is_digit(byte_at(0));) ++offset_;
  }

  Token number() {
    skip_digits(0);
    if (byte_at(0) == '.' && is_digit(byte_at(1))) skip_digits(1);
    if (byte_at(0) == 'e' || byte_at(0) == 'E') {
      const std::size_t sign = byte_at(1) == '+' || byte_at(1) == '-' ? 1 : 0;
      if (is_digit(byte_at(1 + sign))) skip_digits(1 + sign);
    }
    const std::string digits(taken());
    const std::string unit = word();
    if (!canonical_number(digits)) {
      return invalid(
          fmt::format("the number {} has a leading zero or too large an exponent", abbreviate(digits)));
    }
    if (unit.empty()) return token(TokenKind::number, digits);
    if (digits.size() == 1 && ascii_lower(unit) == "xx") return token(TokenKind::statuses, digits + "xx");
    for (const auto& [name, milliseconds] : duration_units) {
      if (unit != name) continue;
      try {
        const Term amount = calculate(Kind::multiply, Term::number(digits), Term::integer(milliseconds));
        return token(TokenKind::duration, std::to_string(to_duration(amount).count()));
      } catch (const ValueError&) {
        return invalid(fmt::format("the duration {} is beyond the limit of 100 years", abbreviate(taken())));
      }
    }
    return invalid(fmt::format("'{}' is not a unit of time: use ms, s, m, h or d", abbreviate(unit)));
  }

  std::optional<char32_t> hex_digits() {
    unsigned value = 0;
    const std::string_view digits = rest().substr(0, 4);
    if (digits.size() < 4 || std::from_chars(digits.begin(), digits.end(), value, 16).ptr != digits.end())
      return std::nullopt;
    offset_ += digits.size();
    return value;
  }

  /// JSON's escapes and `\'`, after the backslash.
  std::optional<char32_t> escape() {
    constexpr std::string_view letters = "\"'\\/bfnrt";
    if (const std::size_t i = letters.find(byte_at(0)); i != std::string_view::npos) {
      ++offset_;
      return U"\"'\\/\b\f\n\r\t"[i];
    }
    if (byte_at(0) != 'u') return std::nullopt;
    ++offset_;
    const std::optional<char32_t> high = hex_digits();
    if (!high || *high < 0xD800 || *high > 0xDFFF) return high;
    if (*high > 0xDBFF || !rest().starts_with("\\u")) return std::nullopt;
    offset_ += 2;
    const std::optional<char32_t> low = hex_digits();
    if (!low || *low < 0xDC00 || *low > 0xDFFF) return std::nullopt;
    return 0x10000 + ((*high - 0xD800) << 10U) + (*low - 0xDC00);
  }

  Token quoted() {
    const char quote = text_[offset_++];
    std::string text;
    bool escapes_are_valid = true;
    while (byte_at(0) != quote) {
      if (rest().empty() || byte_at(0) == '\n')
        return invalid(fmt::format("the closing {} is missing", quote));
      const char byte = text_[offset_++];
      if (byte != '\\') {
        text += byte;
      } else if (const std::optional<char32_t> character = escape()) {
        append_utf8(text, *character);
      } else {
        escapes_are_valid = false;
      }
    }
    ++offset_;
    if (!escapes_are_valid) return invalid(R"(unknown escape: use \", \', \\, \n, \r, \t or \uXXXX)");
    return quote == '"' ? token(TokenKind::string, std::move(text))
                        : token(TokenKind::quoted, normalize(text));
  }

  Token reply_variable() {
    ++offset_;
    std::string name = "$" + word();
    if (name == "$" && byte_at(0) == '{') return invalid("${…} stands only inside a string of a service");
    if (name == "$" || name == "$status" || name == "$headers")
      return token(TokenKind::variable, std::move(name));
    return invalid(fmt::format("unknown {}: a reply is $, $status and $headers", abbreviate(name)));
  }

  /// `>X>` with white space around it.
  std::optional<Token> pipe() {
    if (byte_at(0) != '>' || offset_ == 0) return std::nullopt;
    std::size_t before = offset_ - 1;
    while (before > 0 && is_continuation(text_[before])) --before;
    if (!is_white_space(next_character(text_, before))) return std::nullopt;
    ++offset_;
    if (starts_variable(peek())) {
      std::string name = word();
      if (byte_at(0) == '>') {
        ++offset_;
        if (is_white_space(peek())) return token(TokenKind::pipe, std::move(name));
      }
    }
    offset_ = start_;
    return std::nullopt;
  }

  Token symbol() {
    for (const auto& [written, meaning] : long_symbols) {
      if (!rest().starts_with(written)) continue;
      offset_ += written.size();
      return token(TokenKind::symbol, std::string(meaning));
    }
    if (rest().starts_with("==")) {
      offset_ += 2;
      return invalid("unexpected '==': write '='");
    }
    const char32_t character = next_character(text_, offset_);
    if (taken().size() == 1 && short_symbols.contains(taken()))
      return token(TokenKind::symbol, std::string(taken()));
    if (std::u32string_view(U"“”„‘’").contains(character)) {
      return invalid(fmt::format("the quotation mark {} is typographic: use \" or '", taken()));
    }
    if (character == U'#') return invalid("unexpected '#': a comment starts with //");
    if (character == U'&') return invalid("unexpected '&': write 'and'");
    return invalid(
        fmt::format("unexpected character '{}' (U+{:04X})", taken(), static_cast<unsigned>(character)));
  }

  std::string_view text_;
  std::size_t offset_;
  std::size_t start_ = 0;
};

}  // namespace

Token next_token(std::string_view text, std::size_t offset) { return Lexer(text, offset).next(); }

}  // namespace goalflow::logic
