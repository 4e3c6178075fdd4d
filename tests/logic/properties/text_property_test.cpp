// Whatever is printed reads back as an equal term.
#include <algorithm>
#include <array>
#include <string_view>

#include "logic/functions.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/property.hpp"

namespace goalflow::tests {
namespace {

using logic::Dialect;
using logic::Kind;
using logic::Parser;
using logic::Term;
using namespace std::string_view_literals;

// clang-format off
constexpr std::array words = {
    "p"sv, "taxi"sv, "atWork"sv, "x_1"sv, "größe"sv, "東京"sv, "такси"sv, "Upper"sv, "_"sv, "_x"sv, ""sv, "1st"sv,
    "true"sv, "false"sv, "null"sv, "and"sv, "or"sv, "not"sv, "in"sv, "where"sv, "reaches"sv, "pending"sv,
    "goal"sv, "within"sv, "string"sv, "string.upper"sv, "e5"sv, "ms"sv,
    "books:Novel"sv, "a:b"sv, "not:_x"sv, "a:"sv, "a:1"sv, "A:b"sv, "a:b:c"sv};
constexpr std::array fragments = {
    "a"sv, "Z"sv, " "sv, "'"sv, R"(")"sv, R"(\)"sv, R"(\n)"sv, R"(\u0041)"sv, "\n"sv, "\r"sv, "\t"sv, "\0"sv,
    "\x1b"sv, "\x7f"sv, "//"sv, "${X}"sv, "{X}"sv, "]]>"sv, "<&"sv, "("sv, ";"sv, "é"sv, "¬"sv, "😀"sv,
    "\u0085"sv, "\u00a0"sv, "\u2028"sv, "\ufeff"sv, "\ufffe"sv, "\U0010ffff"sv};
constexpr std::array numbers = {
    "0"sv, "7"sv, "-7"sv, "-0"sv, "1.5"sv, "-0.25"sv, "5.0"sv, "1e3"sv, "1E-7"sv, "-2.5e+300"sv,
    "9223372036854775807"sv, "-9223372036854775808"sv, "9223372036854775808"sv,
    "0.1234567890123456789012345678901234567890"sv};
// clang-format on

class TermMaker {
 public:
  TermMaker(std::uint64_t seed, Dialect dialect) : dice_(seed), dialect_(dialect) {}

  Term value(std::size_t depth) {
    if (depth == 0 || dice_.percent(25)) return scalar();
    const auto inner = [&] { return value(depth - 1); };
    switch (dice_.below(10)) {
      case 0: return atom(depth);
      case 1: return Term::list(several(0, 3, inner));
      case 2: {
        std::vector<std::pair<std::string, Term>> members(dice_.below(4));
        for (auto& member : members) member = {text(), inner()};
        return Term::object(std::move(members));
      }
      case 3: {
        std::vector<Term> items = several(1, 2, inner);
        items.push_back(dice_.percent(70) ? variable() : inner());
        return Term::make(Kind::cons, std::move(items));
      }
      case 4: return Term::make(Kind::field, {inner(), dice_.percent(60) ? Term::string(text()) : inner()});
      case 5: {
        const logic::Function function = dice_.pick(logic::functions());
        const std::size_t most = std::min(function.max_arity, function.min_arity + 2);
        return Term::function(std::string(function.name), several(function.min_arity, most, inner));
      }
      case 6: return Term::make(Kind::negate, {inner()});
      default: {
        const Kind kind =
            dice_.pick({Kind::add, Kind::subtract, Kind::multiply, Kind::divide, Kind::remainder});
        return Term::make(kind, several(2, 2, inner));
      }
    }
  }

  Term formula(std::size_t depth) {
    if (depth > 0 && dice_.percent(70)) return connective([&] { return formula(depth - 1); });
    if (dice_.percent(15)) return dice_.percent(50) ? Term::boolean(dice_.percent(50)) : Term::variable("X");
    return atom(2);
  }

  Term guard(std::size_t depth) {
    const auto inner = [&] { return guard(depth - 1); };
    if (depth > 0 && dice_.percent(35)) {
      const Kind kind = dialect_ == Dialect::workflow && dice_.percent(40) ? Kind::any : Kind::all;
      return Term::make(kind, several(2, 3, inner));
    }
    return condition(depth);
  }

  Term goal(std::size_t depth) {
    const Kind kind = dice_.percent(60) ? Kind::achieve : Kind::test;
    std::vector<Term> parts{atom(2)};
    if (depth > 0 && dice_.percent(60)) parts.push_back(guard(depth - 1));
    return Term::make(kind, std::move(parts));
  }

 private:
  template <typename Make>
  std::vector<Term> several(std::size_t least, std::size_t most, Make make) {
    std::vector<Term> terms(dice_.between(least, most));
    for (Term& term : terms) term = make();
    return terms;
  }

  template <typename Make>
  Term connective(Make operand) {
    const Kind kind = dice_.pick(
        {Kind::negation, Kind::conjunction, Kind::disjunction, Kind::implication, Kind::equivalence});
    const std::size_t arity = kind == Kind::negation ? 1 : 2;
    return Term::make(kind, several(arity, arity, operand));
  }

  Term condition(std::size_t depth) {
    if (depth == 0) return atom(1);
    switch (dice_.below(dialect_ == Dialect::workflow ? 6 : 4)) {
      case 0: return atom(2);
      case 1: return Term::make(Kind::unless, {guard(depth - 1)});
      case 2: return connective([&] { return condition(depth - 1); });
      case 3: {
        const Kind kind = dice_.pick({Kind::equal, Kind::unequal, Kind::less, Kind::less_equal, Kind::greater,
                                      Kind::greater_equal, Kind::member});
        return Term::make(kind, {value(2), value(2)});
      }
      case 4:
        return Term::make(Kind::reaches, {formula(1), dice_.percent(30) ? variable() : goal(depth - 1)});
      default: return Term::make(Kind::pending, {dice_.percent(30) ? atom(1) : goal(depth - 1)});
    }
  }

  Term atom(std::size_t depth) {
    std::string name = text();
    return Term::compound(std::move(name), several(0, 2, [&] { return value(depth - 1); }));
  }

  Term variable() {
    return Term::variable(dice_.pick({"X", "Fare2", "_", "_rest", "Ärger", "$", "$status"}));
  }

  Term scalar() {
    switch (dice_.below(6)) {
      case 0: return dice_.percent(40) ? Term() : Term::boolean(dice_.percent(50));
      case 1: return Term::number(dice_.pick(numbers));
      // Names are normalised, but strings keep a separate accent.
      case 2: return Term::string(text() + (dice_.percent(10) ? "e\u0301" : ""));
      case 3: return Term::compound(text());
      default: return variable();
    }
  }

  std::string text() {
    if (dice_.percent(60)) return std::string(dice_.pick(words));
    std::string result;
    for (std::size_t count = dice_.between(1, 4); count > 0; --count) result += dice_.pick(fragments);
    return result;
  }

  Dice dice_;
  Dialect dialect_;
};

void require_round_trips(Term (TermMaker::*make)(std::size_t), Term (Parser::*read)(), Dialect dialect) {
  for (const std::uint64_t seed : seeds(4000)) {
    const Term term = (TermMaker(seed, dialect).*make)(1 + (seed % 4));
    const std::string text = logic::to_text(term);
    INFO(replay(seed) << "\n" << text);
    const Term again = logic::parse(text, read, {}, dialect);
    REQUIRE(logic::to_text(again) == text);
    REQUIRE((again == term));
    REQUIRE(text.find_first_of("\n\r\x1b\0"sv) == std::string::npos);
  }
}

TEST_CASE("random values read back from their text") {
  require_round_trips(&TermMaker::value, &Parser::value, Dialect::source);
}

TEST_CASE("the sign of a negated field is not printed as part of a number") {
  const Term field = Term::make(Kind::field, {Term::integer(5), Term::integer(0)});
  CHECK(logic::to_text(Term::make(Kind::negate, {field})) == "-(5[0])");
}

TEST_CASE("a prefixed name is one name except as the key of an object") {
  const auto read = [](std::string_view text) { return logic::parse(text, &Parser::value); };
  CHECK((read("books:Novel") == Term::compound("books:Novel")));
  CHECK(logic::to_text(read("'books:Novel'('my:größe', 'a:1')")) == "books:Novel(my:größe, 'a:1')");
  CHECK(logic::to_text(read("{a:b, c:X, d:e:F, true:null, é:f(x:Y)}")) ==
        R"({"a": b, "c": X, "d": e:F, "true": null, "é": f(x:Y)})");
  CHECK_THROWS_AS(read("books: Novel"), logic::InputError);
}

TEST_CASE("random formulas read back from their text") {
  require_round_trips(&TermMaker::formula, &Parser::formula, Dialect::source);
}

TEST_CASE("random guards read back from their text") {
  require_round_trips(&TermMaker::guard, &Parser::guard, GENERATE(Dialect::source, Dialect::workflow));
}

TEST_CASE("random goals read back from their text") {
  require_round_trips(&TermMaker::goal, &Parser::goal, GENERATE(Dialect::source, Dialect::workflow));
}

TEST_CASE("whatever a workflow variable holds reads back from its text") {
  require_round_trips(GENERATE(&TermMaker::value, &TermMaker::formula, &TermMaker::goal), &Parser::anything,
                      Dialect::workflow);
}

}  // namespace
}  // namespace goalflow::tests
