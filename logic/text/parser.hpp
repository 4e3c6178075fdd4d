// Reading terms, formulas, guards and goals. Front ends build their own grammars on this.
#pragma once

#include <deque>
#include <memory>
#include <string_view>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"
#include "logic/text/lexer.hpp"

namespace goalflow::logic {

/// Brackets, blocks and operators in source text nest at most this deep.
inline constexpr std::size_t max_nesting = 128;

enum class Dialect : std::uint8_t {
  source,
  declaration,  ///< of a workflow; adds `;` inside parentheses
  workflow,     ///< of its activities; also adds `reaches` and `pending`
};

/// A cursor over tokens. Each reading function throws InputError where the text does not fit.
class Parser {
 public:
  explicit Parser(std::shared_ptr<const Source> source, Dialect dialect = Dialect::source);

  /// A value or an expression.
  Term value();
  /// `name` or `name(values)`.
  Term atom();
  /// An atom or its negation.
  Formula literal();
  /// A formula in which a variable may stand for a formula.
  Formula formula();
  /// One condition of a guard, up to the next comma.
  Guard condition();
  Guard guard();
  /// `!atom` or `?atom`, with an optional `where`, which takes every comma that follows.
  Goal goal();
  /// Whatever a workflow variable can hold: a value, a formula or a goal.
  Term anything();

  const Token& peek(std::size_t ahead = 0);
  Token take();
  /// Whether the token `ahead` is the symbol or unquoted word `text`.
  bool at(std::string_view text, std::size_t ahead = 0);
  bool at(TokenKind kind) { return peek().kind == kind; }
  /// Takes the next token if it is `text`.
  bool accept(std::string_view text);
  void expect(std::string_view text);
  /// Takes a token of `kind`; `what` describes it in the error.
  Token expect(TokenKind kind, std::string_view what);
  /// Takes a name, quoted or not.
  std::string name(std::string_view what);

  /// Where the next token starts.
  Location here();
  /// Throws "expected WHAT, found …" at the next token.
  [[noreturn]] void fail_expected(std::string_view what, std::string hint = {});

  /// Counts one level towards `max_nesting` while it lives.
  class Nested {
   public:
    explicit Nested(Parser& parser);
    ~Nested() { --parser_.depth_; }
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;

   private:
    Parser& parser_;
  };

 private:
  friend class TermGrammar;

  std::shared_ptr<const Source> source_;
  Dialect dialect_;
  std::deque<Token> ahead_;
  std::size_t lexed_to_ = 0;
  std::size_t previous_end_ = 0;
  std::size_t depth_ = 0;
};

/// Reads all of `text`, which is embedded in something else, with one of the parser's functions:
/// `parse(text, &Parser::formula, where)`. An error, invalid UTF-8 too, is reported at `where` and quotes the
/// text.
Term parse(std::string_view text, Term (Parser::*part)(), const Location& where = {},
           Dialect dialect = Dialect::source);

/// As `parse`, for any number of parts separated by commas.
std::vector<Term> parse_list(std::string_view text, Term (Parser::*part)(), const Location& where = {},
                             Dialect dialect = Dialect::source);

/// As `parse`, for a formula with no variable, whose expressions are computed: an answer, or a belief from
/// outside.
Formula parse_ground_formula(std::string_view text, const Location& where = {});

}  // namespace goalflow::logic
