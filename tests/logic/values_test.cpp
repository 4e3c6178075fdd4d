// Expressions, numbers and the built-in functions.

#include "logic/evaluate.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "tests/support/catch.hpp"

using namespace goalflow::logic;
using goalflow::tests::containing;

namespace {

Term value_of(std::string_view expression) {
  return evaluate(parse(expression, &Parser::value), {}, Time(Duration(86'400'500)));
}

std::string computed(std::string_view expression) {
  try {
    return to_text(value_of(expression));
  } catch (const ValueError& error) {
    return std::string("error: ") + error.what();
  }
}

}  // namespace

TEST_CASE("arithmetic is exact") {
  CHECK(computed("1 + 2 * 3 - -4") == "11");
  CHECK(computed("0.1 + 0.2") == "0.3");
  CHECK(computed("19.99 * 3") == "59.97");
  CHECK(computed("7 / 2") == "3.5");
  CHECK(computed("1 / 1024") == "0.0009765625");
  CHECK(computed("-7 % 3") == "-1");
  CHECK(computed("9223372036854775807 + 1") == "9223372036854775808");
  CHECK(computed("-9223372036854775808 / -1") == "9223372036854775808");
  CHECK(computed("-9223372036854775808 % -1") == "0");
  CHECK(computed("1h + 1.5s") == "3601500");
}

TEST_CASE("only a quotient that does not end is rounded") {
  CHECK(computed("2 / 3") == "0.6666666666666666666666666666666667");
  CHECK(computed("-1000 / 3") == "-333.3333333333333333333333333333333");
}

TEST_CASE("numbers keep their spelling and are equal by value") {
  CHECK(computed("[42.50, 1e400, 18446744073709551615]") == "[42.50, 1e400, 18446744073709551615]");
  CHECK(value_of("p(5)") == value_of("p(5.0)"));
  CHECK(value_of("0") == value_of("-0.0"));
  CHECK(value_of("7615917337495251231") != value_of("7615917337495251230"));
  CHECK(value_of(R"({"a": 1, "b": 2})") == value_of(R"({"b": 2, "a": 1})"));
}

TEST_CASE("an expression without a value says why") {
  CHECK(computed("1 / 0") == "error: division by zero");
  CHECK(computed("1e1000 + 1") == "error: a number needs more than the limit of 1000 digits");
  CHECK(computed(R"("a" * 2)") == R"(error: cannot compute "a" * 2: "a" is not a number)");
  CHECK(computed(R"({"a": 1}.b)") == R"(error: {"a": 1} has no field "b")");
  CHECK(computed("[1, 2][2]") == "error: [1, 2] has no item 2");
  CHECK(computed("X + 1") == "error: X has no value in X + 1");
  CHECK(computed("list.min([])") == "error: list.min: [] is not a list with items");
  CHECK_THAT(computed("list.range(0, 1000000)"), containing("limit of 1000000 items"));
}

TEST_CASE("string functions count characters") {
  CHECK(computed(R"(string.length("größe"))") == "5");
  CHECK(computed(R"(string.slice("größe", 2, -1))") == R"("öß")");
  CHECK(computed(R"(string.upper("é") + string.lower("Ä") + string.trim(" x\n"))") == R"("Éäx")");
  CHECK(computed(R"(string.concat("id-", 7, x, [1]))") == R"("id-7x[1]")");
  CHECK(computed(R"(string.join(string.split("a,,b", ","), "+"))") == R"("a++b")");
  CHECK(computed(R"(string.replace("aXbX", "X", "--"))") == R"("a--b--")");
  CHECK(computed(
            R"([string.contains("abc", "b"), string.startsWith("abc", "b"), string.endsWith("abc", "c")])") ==
        "[true, false, true]");
  CHECK(computed(R"([base64.encode("f"), base64.encode("fo"), base64.decode("Zm9vYg==")])") ==
        R"(["Zg==", "Zm8=", "foob"])");
  CHECK_THAT(computed(R"(base64.decode("/w=="))"), containing("is not UTF-8 text in base64"));
}

TEST_CASE("list and object and number functions") {
  CHECK(computed("[[1, 2, 3][-1], list.length([a]), list.sum([1, 2.5]), list.max([2, 10])]") ==
        "[3, 1, 3.5, 10]");
  CHECK(
      computed("list.concat(list.reverse(list.range(1, 2)), list.sort([9, 3]), list.slice([a, b, c], 1))") ==
      "[2, 1, 3, 9, b, c]");
  CHECK(computed(R"(object.merge({"a": 1, "b": 2}, {"a": 3}))") == R"({"a": 3, "b": 2})");
  CHECK(computed(R"([object.get({}, "a", 0), object.has({"a": null}, "a"), object.keys({"k": 1})])") ==
        R"([0, true, ["k"]])");
  CHECK(
      computed(
          R"([number.round(-2.5), number.floor(-2.1), number.ceil(2.001, 2), number.abs(-3), number.of("1.50")])") ==
      "[-3, -3, 2.01, 3, 1.50]");
}

TEST_CASE("time is milliseconds since the epoch") {
  CHECK(computed("time.format(time.now() + 1h)") == R"("1970-01-02T01:00:00.500Z")");
  CHECK(computed(R"(time.format(time.parse("2024-02-29T23:30:00.123456-01:00")))") ==
        R"("2024-03-01T00:30:00.123Z")");
  CHECK_THAT(computed(R"(time.parse("2023-02-29T00:00:00Z"))"), containing("is not an RFC 3339 timestamp"));
  CHECK(computed("[time.backoff(0), time.backoff(1), time.backoff(3), time.backoff(99)]") ==
        "[0, 1000, 4000, 60000]");
}

TEST_CASE("durations are written and read as ISO 8601") {
  const auto [milliseconds, text] = GENERATE(table<long, std::string>(
      {{0, "PT0S"}, {1500, "PT1.500S"}, {90'000, "PT1M30S"}, {172'800'000, "P2D"}, {90'000'000, "P1DT1H"}}));
  CHECK(to_iso8601(Duration(milliseconds)) == text);
  CHECK(to_duration(Term::string(text)).count() == milliseconds);
}

TEST_CASE("what is no duration is refused") {
  CHECK_THROWS_AS(to_duration(value_of(GENERATE("-1", "1e20", "'P1M'", "'PT'", "\"10s\"", "[]"))),
                  ValueError);
}

TEST_CASE("a value cannot grow without bound") {
  const auto grow = [](std::size_t copies) {
    Term term;
    while (true) term = Term::list(std::vector(copies, term));
  };
  CHECK_THROWS_WITH(grow(1), "a term nests deeper than the limit of 256 levels");
  CHECK_THROWS_WITH(grow(2), "a value is larger than the limit of 256 MiB");
}
