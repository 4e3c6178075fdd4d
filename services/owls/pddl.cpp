#include <fmt/core.h>

#include <algorithm>

#include "logic/number.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/unicode.hpp"
#include "services/owls/formulas.hpp"

namespace goalflow::services::owls {

namespace {

using logic::Kind;
using logic::Term;

class PddlReader {
 public:
  PddlReader(const Context& context, const rdf::Statement& body)
      : context_(context), where_(body.location), rest_(body.object) {}

  Read<Term> read() {
    std::vector<Term> parts;
    for (std::string_view token = take(); !token.empty(); token = take()) {
      const Read<Term> part = formula(token, 1);
      if (!part) return part;
      parts.push_back(*part);
    }
    return Term::make(Kind::conjunction, std::move(parts));
  }

 private:
  /// A bracket or a word; empty at the end.
  std::string_view take() {
    for (rest_ = xml::trim(rest_); rest_.starts_with(';'); rest_ = xml::trim(rest_))
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    const std::string_view token =
        rest_.substr(0, std::max<std::size_t>(rest_.find_first_of("() \t\r\n"), 1));
    rest_.remove_prefix(token.size());
    return token;
  }

  static std::unexpected<std::string> unexpected_token(std::string_view token) {
    return std::unexpected(token.empty()
                               ? "its PDDL lacks a ')'"
                               : fmt::format("its PDDL has a stray '{}'", logic::abbreviate(token)));
  }

  /// `opening` has been taken.
  Read<Term> formula(std::string_view opening, std::size_t depth) {
    if (opening != "(") return unexpected_token(opening);
    if (depth > logic::max_nesting)
      return std::unexpected(fmt::format("its PDDL nests more than {} deep", logic::max_nesting));
    const std::string_view head = take();
    if (head == ")") return Term::boolean(true);
    if (head.empty() || head == "(") return unexpected_token(head);
    const std::string word = logic::ascii_lower(head);
    const bool is_implication = word == "imply" || word == "when";
    if (word != "and" && word != "or" && word != "not" && !is_implication) return atom(head);

    std::vector<Term> operands;
    for (std::string_view token = take(); token != ")"; token = take()) {
      const Read<Term> operand = formula(token, depth + 1);
      if (!operand) return operand;
      operands.push_back(*operand);
    }
    if (word == "and") return Term::make(Kind::conjunction, std::move(operands));
    if (word == "or") return Term::make(Kind::disjunction, std::move(operands));
    if (operands.size() != (is_implication ? 2 : 1))
      return std::unexpected(fmt::format("its '{}' has the wrong number of operands", word));
    return Term::make(is_implication ? Kind::implication : Kind::negation, std::move(operands));
  }

  Read<Term> atom(std::string_view predicate) {
    std::vector<Term> arguments;
    for (std::string_view token = take(); token != ")"; token = take()) {
      if (token.empty()) return unexpected_token(token);
      if (token == "(") {
        return std::unexpected(fmt::format("of PDDL, quantifiers and functions are not read, as in '{}'",
                                           logic::abbreviate(predicate)));
      }
      arguments.push_back(token.starts_with('?')           ? context_.variable_of(token.substr(1))
                          : logic::canonical_number(token) ? Term::number(token)
                                                           : Term::compound(context_.name_of(token, where_)));
    }
    return Term::compound(predicate == "=" ? "owl:sameAs" : context_.name_of(predicate, where_),
                          std::move(arguments));
  }

  const Context& context_;
  const logic::Location& where_;
  std::string_view rest_;
};

}  // namespace

Read<logic::Formula> read_pddl(const Context& context, const rdf::Statement& body) {
  if (body.kind == rdf::Statement::Kind::resource) return std::unexpected("its body is not the text of PDDL");
  return PddlReader(context, body).read();
}

}  // namespace goalflow::services::owls
