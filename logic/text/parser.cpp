#include "logic/text/parser.hpp"

#include <fmt/core.h>

#include "logic/evaluate.hpp"
#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::logic {
namespace {

/// Runs `read` over all of `text`, and moves any error to `where`.
template <typename Read>
auto read_embedded(std::string_view text, const Location& where, Dialect dialect, const Read& read) {
  if (find_invalid_utf8(text))
    throw InputError(where, fmt::format("`{}` is not valid UTF-8", abbreviate(text)));
  try {
    Parser parser(std::make_shared<Source>("", std::string(text)), dialect);
    auto result = read(parser);
    if (!parser.at(TokenKind::end)) parser.fail_expected("the end");
    return result;
  } catch (const InputError& error) {
    throw InputError(where, fmt::format("in `{}`: {}", abbreviate(text), error.diagnostic().message),
                     error.diagnostic().hint);
  }
}

}  // namespace

Parser::Parser(std::shared_ptr<const Source> source, Dialect dialect)
    : source_(std::move(source)), dialect_(dialect) {}

const Token& Parser::peek(std::size_t ahead) {
  while (ahead_.size() <= ahead) lexed_to_ = ahead_.emplace_back(next_token(source_->text(), lexed_to_)).end;
  return ahead_[ahead];
}

Token Parser::take() {
  peek();
  Token token = std::move(ahead_.front());
  ahead_.pop_front();
  previous_end_ = token.end;
  return token;
}

bool Parser::at(std::string_view text, std::size_t ahead) {
  const Token& token = peek(ahead);
  return (token.kind == TokenKind::symbol || token.kind == TokenKind::name) && token.text == text;
}

bool Parser::accept(std::string_view text) {
  if (!at(text)) return false;
  take();
  return true;
}

void Parser::expect(std::string_view text) {
  if (!accept(text)) fail_expected(fmt::format("'{}'", text));
}

Token Parser::expect(TokenKind kind, std::string_view what) {
  if (!at(kind)) fail_expected(what);
  return take();
}

std::string Parser::name(std::string_view what) {
  if (at(TokenKind::variable))
    fail_expected(what, "a name starts with a lower-case letter, or stands in 'quotes'");
  if (!at(TokenKind::name) && !at(TokenKind::quoted)) fail_expected(what);
  return take().text;
}

Location Parser::here() { return {source_, peek().offset}; }

void Parser::fail_expected(std::string_view what, std::string hint) {
  const Token& token = peek();
  if (token.kind == TokenKind::invalid) throw InputError(here(), token.text);
  const std::string_view written =
      std::string_view(source_->text()).substr(token.offset, token.end - token.offset);
  const std::string found =
      token.kind == TokenKind::end ? "the end" : fmt::format("'{}'", abbreviate(written, 40));
  // What is missing at the end of a line is shown there, not on the next line that has a token.
  const bool is_missing = token.kind == TokenKind::end ||
                          (what.contains("';'") && here().line() > source_->line_of(previous_end_));
  throw InputError({source_, is_missing ? previous_end_ : token.offset},
                   fmt::format("expected {}, found {}", what, found), std::move(hint));
}

Parser::Nested::Nested(Parser& parser) : parser_(parser) {
  // The compiler wraps what the source held, and a value may have been built while running.
  const std::size_t limit = parser.dialect_ == Dialect::source ? max_nesting : 2 * max_term_depth;
  if (parser.depth_ == limit)
    throw InputError(parser.here(), fmt::format("nested deeper than the limit of {} levels", limit));
  ++parser.depth_;
}

Term parse(std::string_view text, Term (Parser::*part)(), const Location& where, Dialect dialect) {
  return read_embedded(text, where, dialect, [&](Parser& parser) { return (parser.*part)(); });
}

std::vector<Term> parse_list(std::string_view text, Term (Parser::*part)(), const Location& where,
                             Dialect dialect) {
  return read_embedded(text, where, dialect, [&](Parser& parser) {
    std::vector<Term> terms;
    if (parser.at(TokenKind::end)) return terms;
    do terms.push_back((parser.*part)());
    while (parser.accept(","));
    return terms;
  });
}

Formula parse_ground_formula(std::string_view text, const Location& where) {
  return read_embedded(text, where, Dialect::source, [](Parser& parser) {
    const Formula formula = parser.formula();
    if (!formula.is_ground()) {
      const std::vector<Term> variables = variables_of(formula);
      throw InputError({},
                       fmt::format("{} is a variable, and has no value here",
                                   variables.empty() ? "_" : variables[0].text()),
                       "a name starts with a lower-case letter, and text stands in double quotes");
    }
    if (reads_clock(formula))
      throw InputError({}, "time.now() has no value here", "write the time as a number of milliseconds");
    try {
      return evaluate(formula, {}, Time());
    } catch (const ValueError& error) {
      throw InputError({}, error.what());
    } catch (const LimitError& error) {
      throw InputError({}, error.what());
    }
  });
}

}  // namespace goalflow::logic
