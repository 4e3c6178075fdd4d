#include "compiler/bsm/reader.hpp"

#include <fmt/core.h>

#include "logic/functions.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/unicode.hpp"

namespace goalflow::compiler::bsm {

using logic::InputError;
using logic::Kind;
using logic::Term;
using logic::Token;
using logic::TokenKind;

namespace {

/// How a symbol that the orchestration language lacks is written, and what it means. Each stands before those
/// that it starts with.
constexpr auto symbols = std::to_array<std::pair<std::string_view, std::string_view>>({
    {":-", ":-"},   {"\\+", "\\+"}, {"\\==", "\\=="}, {"\\=", "\\="}, {"=:=", "=:="}, {"=\\=", "=\\="},
    {"==", "=="},   {"=<", "=<"},   {"<=", "=<"},     {"≤", "=<"},    {"!=", "\\="},  {"≠", "\\="},
    {"@=<", "@=<"}, {"@>=", "@>="}, {"@<", "@<"},     {"@>", "@>"},   {"|=", "|="},   {"⊨", "|="},
    {"⊧", "|="},    {"⊕", "+"},     {"⊖", "-"},       {"∘", ","},     {"⟶", "->"},
});

Token next(std::string_view text, std::size_t offset) {
  while (offset < text.size()) {
    const std::string_view rest = text.substr(offset);
    if (rest.starts_with("//") || rest.starts_with('%')) {
      offset = std::min(text.find('\n', offset), text.size());
    } else if (rest.starts_with("/*")) {
      const std::size_t end = text.find("*/", offset + 2);
      if (end == std::string_view::npos)
        return {TokenKind::invalid, "the comment has no closing */", offset, text.size()};
      offset = end + 2;
    } else if (std::size_t after = offset; logic::is_white_space(logic::next_character(text, after))) {
      offset = after;
    } else {
      break;
    }
  }
  for (const auto& [written, meaning] : symbols) {
    if (text.substr(offset).starts_with(written))
      return {TokenKind::symbol, std::string(meaning), offset, offset + written.size()};
  }
  Token token = logic::next_token(text, offset);
  if (token.kind == TokenKind::pipe) return {TokenKind::symbol, ">", offset, offset + 1};
  if (token.kind == TokenKind::name && text.substr(token.end).starts_with('.')) {
    const Token member = logic::next_token(text, token.end + 1);
    std::string dotted = token.text + "." + member.text;
    if (member.offset == token.end + 1 && logic::find_function(dotted) != nullptr)
      return {TokenKind::name, std::move(dotted), offset, member.end};
  }
  return token;
}

/// Where a `//` stands that follows the operand ending at `offset`, if what it hides reads as a divisor.
std::optional<std::size_t> hidden_division(std::string_view text, std::size_t offset) {
  const std::size_t slashes = text.find_first_not_of(" \t", offset);
  if (slashes == std::string_view::npos || !text.substr(slashes).starts_with("//")) return std::nullopt;
  const std::string_view line = text.substr(0, text.find('\n', slashes));
  Token divisor = next(line, slashes + 2);
  while (divisor.kind == TokenKind::symbol && (divisor.text == "(" || divisor.text == "-"))
    divisor = next(line, divisor.end);
  if (divisor.kind != TokenKind::number && divisor.kind != TokenKind::variable) return std::nullopt;
  const Token after = next(line, divisor.end);
  const bool divides = after.kind == TokenKind::end ? divisor.kind == TokenKind::number
                                                    : after.kind == TokenKind::symbol && after.text != ":";
  return divides ? std::optional(slashes) : std::nullopt;
}

}  // namespace

Reader::Reader(std::shared_ptr<const logic::Source> source, std::size_t offset) : source_(std::move(source)) {
  seek(offset);
}

void Reader::seek(std::size_t offset) {
  previous_end_ = offset;
  token_ = next(source_->text(), offset);
}

Token Reader::take() {
  Token taken = token_;
  seek(taken.end);
  return taken;
}

bool Reader::at(std::string_view text) const {
  return (at(TokenKind::symbol) || at(TokenKind::name)) && token_.text == text;
}

bool Reader::accept(std::string_view text) {
  const bool is_there = at(text);
  if (is_there) take();
  return is_there;
}

void Reader::expect(std::string_view text, std::string hint) {
  if (!accept(text)) fail_expected(fmt::format("'{}'", text), std::move(hint));
}

std::string Reader::name(std::string_view what) {
  const bool is_name = at(TokenKind::name) || at(TokenKind::quoted) || at(TokenKind::variable);
  if (!is_name || token_.text.empty()) fail_expected(what);
  return take().text;
}

void Reader::fail_expected(std::string_view what, std::string hint) const {
  if (at(TokenKind::invalid)) throw InputError(here(), token_.text);
  const std::string written = source_->text().substr(token_.offset, token_.end - token_.offset);
  const bool is_missing =
      at(TokenKind::end) || (what == "'.'" && here().line() > source_->line_of(previous_end_));
  throw InputError({source_, is_missing ? previous_end_ : token_.offset},
                   fmt::format("expected {}, found {}", what,
                               at(TokenKind::end) ? "the end" : "'" + logic::abbreviate(written, 40) + "'"),
                   std::move(hint));
}

Reader::Nested::Nested(Reader& reader) : reader_(reader) {
  if (reader.depth_ == logic::max_nesting)
    throw InputError(reader.here(),
                     fmt::format("nested deeper than the limit of {} levels", logic::max_nesting));
  ++reader.depth_;
}

const Operator* Reader::next_operator() const {
  return at(token_.text) ? find_operator(token_.text) : nullptr;
}

Term Reader::term(int priority) {
  using enum Operator::Grouping;
  const Nested nested(*this);
  Term first = primary();
  if (const auto slashes = hidden_division(source_->text(), previous_end_);
      slashes && priority < comparison_priority) {
    throw InputError({source_, *slashes}, "'//' starts a comment, and does not divide",
                     "divide with 'div', or start the comment with '%'");
  }
  for (const Operator* infix = next_operator(); infix != nullptr && infix->priority <= priority;
       infix = next_operator()) {
    std::vector<Term> operands{std::move(first)};
    do {
      take();
      operands.push_back(term(infix->priority - (infix->grouping == right ? 0 : 1)));
    } while (infix->grouping == flat && next_operator() == infix);
    first = Term::compound(std::string(infix->text), std::move(operands));
  }
  return first;
}

Term Reader::primary() {
  if (at(TokenKind::variable)) {
    const logic::Location start = here();
    Term variable = Term::variable(take().text);
    if (at("(")) {
      throw InputError(start, fmt::format("the variable {} takes no arguments", variable.text()),
                       "a name starts with a lower-case letter, or stands in 'quotes'");
    }
    return variable;
  }
  if (at(TokenKind::string)) return Term::string(take().text);
  if (at(TokenKind::number) || at(TokenKind::duration)) return Term::number(take().text);
  if (at("true") || at("false")) return Term::boolean(take().text == "true");
  if (accept("null")) return {};
  if (accept("not") || accept("\\+")) return negation("not");
  if (accept("~")) return negation("~");
  if (accept("-"))
    return at(TokenKind::number) ? Term::number("-" + take().text) : Term::compound("-", {term(0)});
  if (accept("[")) return list();
  if (accept("(")) {
    Term inner = term();
    expect(")");
    return inner;
  }
  if (at("!")) throw InputError(here(), "the cut is not supported", "make the cases exclusive with not(…)");
  if (!at(TokenKind::name) && !at(TokenKind::quoted)) fail_expected("a term");
  std::string functor = take().text;
  return Term::compound(std::move(functor), arguments());
}

Term Reader::negation(std::string name) { return Term::compound(std::move(name), {term(negation_priority)}); }

std::vector<Term> Reader::arguments() {
  std::vector<Term> found;
  if (!accept("(") || accept(")")) return found;
  do found.push_back(term(argument_priority));
  while (accept(","));
  // As in `bel(a, b ; c)`, where the commas are those of a body.
  if (at(";") || at("->")) {
    Term body = conjunction_of(std::move(found));
    if (accept("->")) body = Term::compound("->", {body, term(body_priority - 1)});
    found = {accept(";") ? Term::compound(";", {body, term()}) : body};
  }
  if (!accept(")")) fail_expected("',' or ')'");
  return found;
}

Term Reader::list() {
  std::vector<Term> items;
  if (accept("]")) return Term::list({});
  do items.push_back(term(argument_priority));
  while (accept(","));
  const bool has_tail = accept("|");
  if (has_tail) items.push_back(term(argument_priority));
  if (!accept("]")) fail_expected(has_tail ? "']'" : "',', '|' or ']'");
  return Term::make(has_tail ? Kind::cons : Kind::list, std::move(items));
}

Term Reader::operation(std::string_view what) {
  if (at(TokenKind::variable))
    fail_expected(what, "a name starts with a lower-case letter, or stands in 'quotes'");
  std::string dotted = name(what);
  while (at(".") && token_.offset == previous_end_) {
    const Token member = next(source_->text(), token_.end);
    if (member.kind != TokenKind::name || member.offset != token_.end || member.text == "if") break;
    dotted += "." + member.text;
    seek(member.end);
  }
  return Term::compound(std::move(dotted), arguments());
}

std::optional<std::int64_t> Reader::attempts() {
  if (accept("forever")) return std::nullopt;
  const Term count = at(TokenKind::number) ? Term::number(token_.text) : Term();
  if (!count.is(Kind::integer) || count.as_integer() < 1)
    fail_expected("a whole number from 1, or 'forever'");
  take();
  return count.as_integer();
}

void Reader::sentences(const std::function<void()>& read, logic::Diagnostics& diagnostics) {
  expect("{");
  while (!accept("}")) {
    if (at(TokenKind::end) || at(":")) fail_expected("'}'");
    const logic::Location start = here();
    try {
      read();
      if (!at("}")) expect(".", "a clause or a rule ends in a full stop");
      continue;
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
    } catch (const logic::LimitError& error) {
      diagnostics.error(start, error.what());
    }
    while (!at(TokenKind::end) && !at("}") && !accept(".")) take();
  }
}

std::vector<Clause> Reader::clauses(logic::Diagnostics& diagnostics) {
  std::vector<Clause> found;
  sentences(
      [&] {
        logic::Location start = here();
        Term clause = term(clause_priority);
        found.emplace_back(std::move(clause), std::move(start));
      },
      diagnostics);
  return found;
}

logic::Location locate(std::string_view word, const logic::Location& start) {
  constexpr std::size_t max_tokens = 10'000;
  if (!start.source) return start;
  Reader in(start.source, start.offset);
  for (std::size_t count = 0; count < max_tokens && !in.at(TokenKind::end); ++count, in.take()) {
    if (in.peek().text == word && !in.at(TokenKind::string)) return in.here();
  }
  return start;
}

std::string stem_of(const logic::Source& source) { return std::filesystem::path(source.name()).stem(); }

}  // namespace goalflow::compiler::bsm
