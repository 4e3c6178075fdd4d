// Decoding files, and showing places in them.

#include "logic/text/source.hpp"

#include "logic/beliefs.hpp"
#include "logic/text/parser.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/files.hpp"

using namespace goalflow::logic;
using namespace std::string_literals;
using goalflow::tests::containing;

TEST_CASE("a file reads the same however it was saved") {
  const std::string bytes = GENERATE("a\né\n"s,
                                     "\xEF\xBB\xBF"
                                     "a\né\n"s,
                                     "a\r\né\r\n"s, "a\ré\r"s, "a\r\r\né\n\x1A"s,
                                     "\xFF\xFE"
                                     "a\0\r\0\n\0\xE9\0\n\0"s,
                                     "\xFE\xFF\0a\0\n\0\xE9\0\n"s, "a\0\n\0\xE9\0\n\0"s,
                                     "\xFF\xFE\0\0"
                                     "a\0\0\0\n\0\0\0\xE9\0\0\0\n\0\0\0"s);
  CHECK(Source::from_bytes("f", bytes)->text() == "a\né\n");
}

TEST_CASE("an XML declaration names the encoding") {
  const std::string declaration = "<?xml version='1.0' encoding='windows-1252'?>";
  CHECK(Source::from_bytes("f", declaration + "\x80")->text() == declaration + "€");
  CHECK_THROWS_WITH(Source::from_bytes("f", "<?xml version='1.0' encoding='klingon'?>"),
                    containing("cannot be read as klingon"));
}

TEST_CASE("a legacy code page is refused at its first byte and not guessed") {
  CHECK_THROWS_WITH(Source::from_bytes("f", "a\ncaf\xE9"),
                    containing("f:2:4: error: the byte 0xE9 is not valid UTF-8"));
}

TEST_CASE("a file that cannot be read or is too large names the cause") {
  const goalflow::tests::TempFolder folder;
  CHECK_THROWS_WITH(Source::from_file(folder.path() / "none"),
                    containing("none: error: cannot read the file: No such file"));
  CHECK_THROWS_WITH(Source::from_file(folder.path()), containing("Is a directory"));
  const auto large = folder.write("large", "");
  std::filesystem::resize_file(large, max_file_bytes + 1);
  CHECK_THROWS_WITH(Source::from_file(large), containing("larger than the limit of 64 MiB"));
}

TEST_CASE("composed and decomposed letters are one name but strings are left alone") {
  CHECK(parse_ground_formula("caf\u00E9") == parse_ground_formula("cafe\u0301"));
  CHECK(parse_ground_formula("p(\"\u00E9\")") != parse_ground_formula("p(\"e\u0301\")"));
}

TEST_CASE("the caret stands under its character and control characters stay text") {
  const auto source = Source::from_bytes("f", "\t晴れ \x1B[0m");
  CHECK(render({Severity::warning, {source, 8}, "look\n"}) ==
        "f:1:5: warning: look\\n\n   晴れ \\u001B[0m\n        ^\n");
}

TEST_CASE("findings past the limit are counted and not kept") {
  Diagnostics diagnostics;
  for (std::size_t i = 0; i <= max_diagnostics; ++i) diagnostics.error({nullptr, i}, "wrong");
  CHECK(diagnostics.errors() == max_diagnostics + 1);
  CHECK(diagnostics.sorted().size() == max_diagnostics);
}

TEST_CASE("a question too hard for the solver meets a limit") {
  constexpr int holes = 12;
  const auto in = [](int pigeon, int hole) {
    return "in(" + std::to_string(pigeon) + ", " + std::to_string(hole) + ")";
  };
  std::string puzzle = "true";
  for (int pigeon = 0; pigeon <= holes; ++pigeon) {
    puzzle += " and (false";
    for (int hole = 0; hole < holes; ++hole) puzzle += " or " + in(pigeon, hole);
    puzzle += ")";
    for (int other = 0; other < pigeon; ++other) {
      for (int hole = 0; hole < holes; ++hole)
        puzzle += " and ~(" + in(pigeon, hole) + " and " + in(other, hole) + ")";
    }
  }
  Beliefs beliefs;
  CHECK_THROWS_WITH(beliefs.revise(parse_ground_formula(puzzle)), containing("limit of 200000 conflicts"));
  CHECK(beliefs.list().empty());
}
