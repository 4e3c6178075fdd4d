#include "services/template.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::services {
namespace {

using logic::Term;
using PartKind = TemplatePart::Kind;

constexpr std::string_view secret_prefix = "secret.";

bool is_setting_name(std::string_view name) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return !name.empty() && !is_digit(name.front()) && std::ranges::all_of(name, [&](char c) {
    return is_digit(c) || c == '_' || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
  });
}

/// The length of the `{Var}` or `{Var.field}` that `text` starts with; else 0.
std::size_t variable_length(std::string_view text) {
  bool after_word = false;
  for (std::size_t offset = 1; offset < text.size();) {
    const bool first = offset == 1;
    const char32_t c = logic::next_character(text, offset);
    if (after_word && c == '}') return offset;
    if (first ? logic::starts_variable(c) : logic::continues_word(c)) {
      after_word = true;
    } else if (after_word && c == '.') {
      after_word = false;
    } else {
      break;
    }
  }
  return 0;
}

/// The length of the `{(expression)}` that `text` starts with; else 0.
std::size_t expression_length(std::string_view text) {
  std::size_t depth = 0;
  logic::Token token{.end = 1};
  do {
    token = logic::next_token(text, token.end);
    if (token.kind == logic::TokenKind::end) return 0;
    if (token.kind == logic::TokenKind::symbol && token.text == "(") ++depth;
    if (token.kind == logic::TokenKind::symbol && token.text == ")") --depth;
  } while (depth > 0);
  return text.substr(token.end).starts_with('}') ? token.end + 1 : 0;
}

class TemplateReader {
 public:
  TemplateReader(std::string_view text, const logic::Location& where, std::size_t depth)
      : rest_(text), where_(where), depth_(depth) {}

  std::vector<TemplatePart> read() {
    if (logic::find_invalid_utf8(rest_)) throw logic::InputError(where_, "a template is not valid UTF-8");
    while (!rest_.empty()) {
      if (rest_.starts_with("{{")) {
        take_text("{", 2);
      } else if (rest_.starts_with("$${")) {
        take_text("${", 3);
      } else if (rest_.starts_with("${") && !rest_.starts_with("${(")) {
        take_setting();
      } else if (rest_.starts_with("{(")) {
        take_expression();
      } else if (const std::size_t length = rest_.starts_with('{') ? variable_length(rest_) : 0) {
        take_value(length);
      } else {
        const std::string_view plain = rest_.substr(0, rest_.find_first_of("${", 1));
        take_text(plain, plain.size());
      }
    }
    return std::move(parts_);
  }

 private:
  void take_text(std::string_view text, std::size_t length) {
    if (parts_.empty() || parts_.back().kind != PartKind::text) parts_.emplace_back();
    parts_.back().text += text;
    rest_.remove_prefix(length);
  }

  void take_setting() {
    const std::size_t close = rest_.find('}');
    std::string_view name = close == std::string_view::npos ? "" : rest_.substr(2, close - 2);
    const bool secret = name.starts_with(secret_prefix);
    if (secret) name.remove_prefix(secret_prefix.size());
    const bool optional = secret && name.ends_with('?');
    if (optional) name.remove_suffix(1);
    if (!is_setting_name(name)) {
      const std::string_view shown = close == std::string_view::npos ? rest_ : rest_.substr(0, close + 1);
      throw logic::InputError(
          where_, fmt::format("'{}' is not a setting or a secret", logic::abbreviate(shown)),
          "write ${NAME} or ${secret.NAME} with letters, digits and '_', or $${ for a plain ${");
    }
    parts_.push_back({secret ? PartKind::secret : PartKind::setting, std::string(name), {}, optional});
    rest_.remove_prefix(close + 1);
  }

  void take_expression() {
    const std::size_t length = expression_length(rest_);
    if (length == 0) {
      throw logic::InputError(where_, fmt::format("'{}' does not end in ')}}'", logic::abbreviate(rest_)),
                              "write {(expression)}, or {{ for a plain {");
    }
    if (depth_ == max_template_nesting) {
      throw logic::InputError(where_, fmt::format("templates nest more than {} deep", max_template_nesting));
    }
    take_value(length);
    map_strings(parts_.back().expression, [this](const std::string& inner) {
      TemplateReader(inner, where_, depth_ + 1).read();
      return inner;
    });
  }

  void take_value(std::size_t length) {
    parts_.push_back(
        {PartKind::value, {}, logic::parse(rest_.substr(1, length - 2), &logic::Parser::value, where_)});
    rest_.remove_prefix(length);
  }

  std::string_view rest_;
  const logic::Location& where_;
  std::size_t depth_;
  std::vector<TemplatePart> parts_;
};

}  // namespace

std::vector<TemplatePart> parse_template(std::string_view text, const logic::Location& where) {
  return TemplateReader(text, where, 0).read();
}

std::string escape_template(std::string_view text) {
  std::string escaped;
  char previous = 0;
  for (const char c : text) {
    if (c == '{') escaped += previous == '$' ? '$' : '{';
    escaped += c;
    previous = c;
  }
  return escaped;
}

std::string to_template(const std::vector<TemplatePart>& parts) {
  std::string text;
  for (const TemplatePart& part : parts) {
    switch (part.kind) {
      case PartKind::text: text += escape_template(part.text); break;
      case PartKind::setting: text += "${" + part.text + "}"; break;
      case PartKind::secret:
        text += fmt::format("${{{}{}{}}}", secret_prefix, part.text, part.optional ? "?" : "");
        break;
      case PartKind::value: {
        const std::string expression = logic::to_text(part.expression);
        const std::string brief = "{" + expression + "}";
        const bool fits = variable_length(brief) == brief.size() && !text.ends_with('$');
        text += fits ? brief : "{(" + expression + ")}";
      }
    }
  }
  return text;
}

Term map_strings(const Term& expression, const std::function<std::string(const std::string&)>& change) {
  if (expression.is(logic::Kind::string)) return Term::string(change(expression.text()));
  if (expression.arity() == 0) return expression;
  std::vector<Term> args;
  args.reserve(expression.arity());
  for (const Term& arg : expression.args()) args.push_back(map_strings(arg, change));
  if (!expression.is(logic::Kind::object)) return expression.with_args(std::move(args));

  // Changed keys may coincide.
  std::vector<std::pair<std::string, Term>> members;
  for (std::size_t i = 0; i < args.size(); i += 2) members.emplace_back(args[i].text(), args[i + 1]);
  return Term::object(std::move(members));
}

}  // namespace goalflow::services
