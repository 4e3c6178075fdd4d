// The grammar of terms. One precedence parser reads them all, and the result is then checked for its place.

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/operators.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/prefixed.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {

class TermGrammar {
 public:
  enum class Sort : std::uint8_t { value, formula, guard, anything };

  explicit TermGrammar(Parser& parser) : in_(parser) {}

  Term read(Sort sort, Level level) {
    const Location start = in_.here();
    try {
      Term term = expression(level, sort == Sort::value || sort == Sort::anything ? "a value" : "a formula");
      // A token that could not be read may have cut the term short.
      if (in_.at(TokenKind::invalid)) in_.fail_expected("an operator");
      check(term, sort, start);
      return term;
    } catch (const LimitError& error) {
      throw InputError(start, error.what());
    }
  }

  Term value() { return read(in_workflow() ? Sort::anything : Sort::value, tighter(Level::all)); }

  Term atom() {
    if (in_.at(TokenKind::name) && is_reserved(in_.peek().text)) in_.fail_expected("an atom");
    const Location start = in_.here();
    std::string name = in_.name("an atom");
    try {
      return Term::compound(std::move(name), in_.accept("(") ? values(")") : std::vector<Term>());
    } catch (const LimitError& error) {
      throw InputError(start, error.what());
    }
  }

  Goal goal() {
    if (!in_.at("!") && !in_.at("?")) in_.fail_expected("a goal such as !p or ?p");
    const Kind kind = in_.take().text == "!" ? Kind::achieve : Kind::test;
    std::vector<Term> parts{atom()};
    if (in_.accept("where")) parts.push_back(read(Sort::guard, Level::all));
    return Term::make(kind, std::move(parts));
  }

  void split_prefixed(std::size_t ahead) {
    if (!is_prefixed(in_.peek(ahead))) return;
    in_.ahead_.resize(ahead + 1);
    Token& prefix = in_.ahead_.back();
    prefix.text.resize(prefix.text.find(':'));
    prefix.end = in_.lexed_to_ = in_.source_->text().find(':', prefix.offset);
  }

 private:
  bool in_workflow() const { return in_.dialect_ == Dialect::workflow; }

  /// Does not look inside compounds, lists and objects, whose parts were checked as they were read.
  void check(const Term& term, Sort sort, const Location& where) const {
    const Kind kind = term.kind();
    const auto check_operands = [&](Sort operand_sort) {
      for (const Term& operand : term.args()) check(operand, operand_sort, where);
    };
    const bool is_value = sort == Sort::value || sort == Sort::anything;
    const bool is_computed = kind == Kind::field || kind == Kind::function;
    if (kind == Kind::boolean || kind == Kind::compound || kind == Kind::variable) return;
    if (is_connective(term)) return check_operands(is_value ? Sort::value : sort);
    if (is_value && kind <= Kind::cons) return;
    if ((is_value && kind <= Kind::remainder) || (sort == Sort::guard && is_computed))
      return check_operands(Sort::value);
    if (sort == Sort::anything && is_goal(term)) return;
    if (sort == Sort::guard && kind >= Kind::equal && !is_goal(term)) {
      if (kind == Kind::pending) return;
      const bool of_guards = kind == Kind::unless || kind == Kind::all || kind == Kind::any;
      return check_operands(of_guards ? Sort::guard : Sort::anything);
    }
    std::string hint;
    if (kind == Kind::unless) hint = "'not' stands only in a guard; what is known false is written with ~";
    if (kind == Kind::subtract) hint = "a name with a hyphen stands in 'quotes'";
    const std::string_view wanted = is_value ? "a value" : sort == Sort::guard ? "a condition" : "a formula";
    throw InputError(where, fmt::format("{} is not {}", to_short_text(term), wanted), std::move(hint));
  }

  const Infix* next_infix() {
    const Token& token = in_.peek();
    if (token.kind != TokenKind::symbol && token.kind != TokenKind::name) return nullptr;
    const auto* found = std::ranges::find(infixes, token.text, &Infix::text);
    if (found == infixes.end()) return nullptr;
    if (found->kind == Kind::any) return in_.dialect_ != Dialect::source ? found : nullptr;
    return in_workflow() || found->kind != Kind::reaches ? found : nullptr;
  }

  Term expression(Level least, std::string_view what) {
    const Parser::Nested nested(in_);
    Term left = prefix(what);
    for (const Infix* infix = next_infix(); infix != nullptr && infix->level >= least; infix = next_infix()) {
      const std::string_view operand = infix->level >= Level::comparison ? "a value" : "a formula";
      std::vector<Term> operands{std::move(left)};
      do {
        in_.take();
        operands.push_back(
            expression(infix->grouping == Grouping::right ? infix->level : tighter(infix->level), operand));
      } while (infix->grouping == Grouping::flat && next_infix() == infix);
      left = Term::make(infix->kind, std::move(operands));
    }
    return left;
  }

  bool at_pending() {
    if (!in_workflow() || !in_.at("pending")) return false;
    const Token& next = in_.peek(1);
    return in_.at("!", 1) || in_.at("?", 1) || next.kind == TokenKind::quoted ||
           (next.kind == TokenKind::name && !continues_term(next.text));
  }

  Term prefix(std::string_view what) {
    if (in_.accept("~")) return Term::make(Kind::negation, {expression(Level::negation, "a formula")});
    if (in_.accept("not")) return Term::make(Kind::unless, {expression(Level::negation, "a formula")});
    if (in_.accept("-")) {
      if (in_.at(TokenKind::number)) return Term::number("-" + in_.take().text);
      return Term::make(Kind::negate, {expression(Level::sign, "a value")});
    }
    if (at_pending()) {
      in_.take();
      return Term::make(Kind::pending, {in_.at("!") || in_.at("?") ? goal() : atom()});
    }
    if (in_.at("!") || in_.at("?")) {
      if (!in_workflow())
        in_.fail_expected(what, in_.at("!") ? "'!' starts a goal; negation is ~ or 'not'" : "");
      return goal();
    }
    return with_fields(primary(what));
  }

  Term with_fields(Term term) {
    while (true) {
      Term key;
      if (in_.accept(".")) {
        key = Term::string(in_.at(TokenKind::variable) ? in_.take().text : in_.name("the name of a field"));
      } else if (in_.accept("[")) {
        key = value();
        in_.expect("]");
      } else {
        return term;
      }
      term = Term::make(Kind::field, {std::move(term), std::move(key)});
    }
  }

  Term primary(std::string_view what) {
    if (in_.at(TokenKind::variable)) {
      if (in_.at("(", 1))
        in_.fail_expected(what, "a name starts with a lower-case letter, or stands in 'quotes'");
      return Term::variable(in_.take().text);
    }
    if (in_.at(TokenKind::string)) return Term::string(in_.take().text);
    if (in_.at(TokenKind::number) || in_.at(TokenKind::duration)) return Term::number(in_.take().text);
    if (in_.at("true") || in_.at("false")) return Term::boolean(in_.take().text == "true");
    if (in_.accept("null")) return {};
    if (in_.accept("[")) return list();
    if (in_.accept("{")) return object();
    if (in_.accept("(")) {
      Term inner = expression(Level::any, what);
      in_.expect(")");
      return inner;
    }
    if (in_.at(TokenKind::name) && in_.at(".", 1) && in_.at("(", 3)) return function();
    if (in_.at(TokenKind::quoted) || (in_.at(TokenKind::name) && !is_reserved(in_.peek().text)))
      return atom();
    in_.fail_expected(what);
  }

  std::vector<Term> values(std::string_view close) {
    std::vector<Term> found;
    if (in_.accept(close)) return found;
    do found.push_back(value());
    while (in_.accept(","));
    if (!in_.accept(close)) in_.fail_expected(fmt::format("',' or '{}'", close));
    return found;
  }

  Term function() {
    const Location start = in_.here();
    std::string name = in_.take().text;
    in_.take();
    name += "." + in_.name("the name of a function");
    const Function* known = find_function(name);
    if (known == nullptr) {
      std::vector<std::string> names;
      for (const Function& function : functions()) names.emplace_back(function.name);
      throw InputError(start, fmt::format("unknown function {}", abbreviate(name)),
                       did_you_mean(name, names));
    }
    in_.expect("(");
    std::vector<Term> args = values(")");
    if (args.size() < known->min_arity || args.size() > known->max_arity) {
      const std::string upper =
          known->max_arity > known->min_arity ? fmt::format(" to {}", known->max_arity) : "";
      throw InputError(start, fmt::format("{} takes {}{} argument{}, not {}", name, known->min_arity, upper,
                                          known->max_arity == 1 ? "" : "s", args.size()));
    }
    return Term::function(std::move(name), std::move(args));
  }

  Term list() {
    std::vector<Term> items;
    if (in_.accept("]")) return Term::list({});
    do items.push_back(value());
    while (in_.accept(","));
    const bool has_tail = in_.accept("|");
    if (has_tail) items.push_back(value());
    if (!in_.accept("]")) in_.fail_expected(has_tail ? "']'" : "',' or ']'");
    return Term::make(has_tail ? Kind::cons : Kind::list, std::move(items));
  }

  Term object() {
    std::vector<std::pair<std::string, Term>> members;
    if (in_.accept("}")) return Term::object({});
    std::unordered_set<std::string> keys;
    do {
      const Location place = in_.here();
      split_prefixed(0);
      std::string key = in_.at(TokenKind::string) ? in_.take().text : in_.name("a key in double quotes");
      if (!keys.insert(key).second)
        throw InputError(place, fmt::format("the key \"{}\" is repeated", abbreviate(key)));
      in_.expect(":");
      members.emplace_back(std::move(key), value());
    } while (in_.accept(","));
    if (!in_.accept("}")) in_.fail_expected("',' or '}'");
    return Term::object(std::move(members));
  }

  Parser& in_;
};

using Sort = TermGrammar::Sort;

Term Parser::value() { return TermGrammar(*this).read(Sort::value, tighter(Level::all)); }
Term Parser::anything() { return TermGrammar(*this).value(); }
Term Parser::atom() { return TermGrammar(*this).atom(); }
Formula Parser::literal() { return accept("~") ? Term::make(Kind::negation, {atom()}) : atom(); }
Formula Parser::formula() { return TermGrammar(*this).read(Sort::formula, tighter(Level::all)); }
Guard Parser::condition() { return TermGrammar(*this).read(Sort::guard, tighter(Level::all)); }
Guard Parser::guard() { return TermGrammar(*this).read(Sort::guard, Level::all); }
Goal Parser::goal() { return TermGrammar(*this).goal(); }

void split_prefixed(Parser& parser, std::size_t ahead) { TermGrammar(parser).split_prefixed(ahead); }

}  // namespace goalflow::logic
