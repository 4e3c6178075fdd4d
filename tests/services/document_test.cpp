#include "services/document.hpp"

#include "services/json.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::services {
namespace {

using logic::Term;
using tests::containing;

Document read(std::string_view text, const std::string& name = "d.yaml") {
  return Document(logic::Source::from_bytes(name, text));
}
std::string as_json(std::string_view yaml) { return to_json(read(yaml).root()); }
std::string nested(std::size_t depth) { return std::string(depth, '[') + std::string(depth, ']'); }

TEST_CASE("JSON keeps every digit and character") {
  const std::string text =
      GENERATE(as<std::string>{}, "7615917337495251231", "-9223372036854775808", "18446744073709551615",
               "-123456789012345678901234567890", "0.1000000000000000000000001", "1.50", "1e999", "1E-999",
               R"("a\u0000b😀\"\\")", R"({"z":[1,2.5,-3],"a":{},"":[null,true,false]})");
  CHECK(to_json(parse_json(text)) == text);
}

TEST_CASE("JSON values become terms") {
  CHECK(parse_json(R"("\ud83d\ude00\u0000")").text() == std::string("😀\0", 5));
  CHECK(parse_json(" 9223372036854775807\n").as_integer() == INT64_MAX);
  CHECK(parse_json("9223372036854775808").is(logic::Kind::decimal));
  CHECK(parse_json("\xEF\xBB\xBF"
                   "12") == Term::integer(12));
  CHECK(to_json(parse_json(R"({"a": 1, "a": 2})")) == R"({"a":2})");
}

TEST_CASE("what is not JSON is refused") {
  const std::string text = GENERATE(as<std::string>{}, "", "{", "[1,]", "01", "1 2", "nul", "'a'", "\"\xFF\"",
                                    R"("\ud83d")", std::string("1\0x", 3), "1e99999999999", "1e-99999999999");
  CHECK_THROWS_WITH(parse_json(text), containing("invalid JSON"));
}

TEST_CASE("terms that JSON lacks are written as strings") {
  const Term list = Term::list({Term::compound("a b"), Term::compound("f", {Term::integer(1)})});
  CHECK(to_json(list) == R"j(["a b","f(1)"])j");
  CHECK(to_json(parse_json(R"({"a":[1,{}],"b":[]})"), Layout::indented) ==
        "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": []\n}");
}

TEST_CASE("nesting is limited in JSON and YAML") {
  const std::string name = GENERATE("d.json", "d.yaml");
  CHECK(to_json(read(nested(max_json_depth), name).root()) == nested(max_json_depth));
  CHECK_THROWS_WITH(read(nested(max_json_depth + 1), name), containing("nest more than 90 deep"));
  CHECK_THROWS_WITH(read(nested(max_open_brackets), name), containing("nest more than 90 deep"));
  CHECK_THROWS_WITH(
      read(nested(200'000), name),
      containing(name == "d.yaml" ? "more than 10000 brackets are open" : "nest more than 90 deep"));
  CHECK_THROWS_AS(read(std::string(200'000, '{'), name), logic::InputError);
}

TEST_CASE("YAML scalars follow the core schema") {
  CHECK(
      as_json("[yes, no, on, True, FALSE, ~, Null, '1', \"true\", 'null', 1_000, 2020-01-01, .inf, ~paid]") ==
      R"(["yes","no","on",true,false,null,null,"1","true","null","1_000","2020-01-01",".inf","~paid"])");
  CHECK(as_json("[+1, 007, -0.50, .5, 5., 1e3, 0x1F, 0o17, 0x, 1.2.3, 7615917337495251231123]") ==
        R"([1,7,-0.50,0.5,5.0,1e3,31,15,"0x","1.2.3",7615917337495251231123])");
  CHECK(as_json("200: a\ntrue: b\n2.0: !!str 5\nc:\nd: !!int '5'\ne: |\n  7\n") ==
        R"({"200":"a","true":"b","2.0":"5","c":null,"d":5,"e":"7\n"})");
  CHECK(as_json(R"("\0\_\xE9\U0001F600")") == "\"\\u0000\u00A0é😀\"");
  CHECK(as_json("") == "null");
  CHECK(as_json("---\na: 1\n---\n") == R"({"a":1})");
  CHECK(as_json("a: |\n  text\n  ") == R"({"a":"text\n"})");
}

TEST_CASE("YAML aliases and merge keys are expanded") {
  CHECK(as_json("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}\nd: *b\ne: {'<<': 1}") ==
        R"({"a":{"x":1,"y":1},"b":{"y":2,"z":2},"c":{"x":3,"y":1,"z":2},"d":{"y":2,"z":2},"e":{"<<":1}})");
}

TEST_CASE("YAML aliases are bounded") {
  std::string laughs = "k0: &k0 ha\n";
  for (int i = 1; i < 40; ++i) {
    const std::string previous = "*k" + std::to_string(i - 1);
    laughs.append("k").append(std::to_string(i)).append(": &k").append(std::to_string(i));
    laughs.append(" [").append(previous).append(", ").append(previous).append("]\n");
  }
  CHECK_THROWS_WITH(read(laughs), containing("aliases repeat more than 10000000"));
  CHECK_THROWS_WITH(read("&a [*a]"), containing("inside what it refers to"));
  CHECK_THROWS_WITH(read("- &a " + nested(89) + "\n- [*a]"), containing("nest more than 90 deep"));
}

TEST_CASE("a fault in a document is named with its line") {
  CHECK_THROWS_WITH(read("a: 1\nb: 2\na: 3"), containing("d.yaml:3:1: error: the key 'a' is repeated"));
  CHECK_THROWS_WITH(read("{\"a\": 1,\n \"a\": 2}", "d.JSON"), containing("d.JSON:2:2: error: the key 'a'"));
  CHECK_THROWS_WITH(read("{\n\"a\": 1,\n}", "d.json"), containing("d.json:3:1: error: invalid JSON"));
  CHECK_THROWS_WITH(read("a: 1\ngoal: !atWork"), containing("d.yaml:2:7: error: unknown YAML tag '!atWork'"));
  CHECK_THROWS_WITH(read("a: 1\n---\nb: 2"), containing("text follows the end"));
  CHECK_THROWS_WITH(read("a: {{X}}"), containing("a key must be text"));
  CHECK_THROWS_WITH(read("a: !!int x"), containing("'x' is not a !!int"));
  CHECK_THROWS_WITH(read("<<: 1"), containing("'<<' takes a mapping"));
  for (const char* text :
       {"a: \"open\nb: 2\n", "a: 'open\n\n  ", "a: [1, 2\n", ",", "a: *b", "a: 1\x04\nb: 2", "a: b: c"}) {
    CAPTURE(text);
    CHECK_THROWS_AS(read(text), logic::InputError);
  }
}

TEST_CASE("a pointer finds a value and its place") {
  const Document document =
      GENERATE(read("é: ü\na/b~:\n  - 1\n  - 22\nz: x\n"),
               read("{\"é\": \"ü\", \"a/b~\":\n\n[1,\n    22],\n\"z\": \"x\"}", "d.json"));
  const std::string list = child_pointer("", "a/b~");
  CHECK(list == "/a~1b~0");
  CHECK(*document.find(list + "/1") == Term::integer(22));
  CHECK(document.find(list + "/2") == nullptr);
  CHECK(document.find("z") == nullptr);
  const logic::Location place = document.locate(list + "/1");
  CHECK(place.line() == 4);
  CHECK(place.source->column_of(place.offset) == 5);
  CHECK(document.locate(list + "/9/x").line() == 3);
  CHECK(document.locate("/z").line() == 5);
}

TEST_CASE("a document reads alike however it was saved") {
  CHECK(as_json("\xEF\xBB\xBF"
                "a: 1\r\nb: |\r\n  x\r\n") == R"({"a":1,"b":"x\n"})");
  CHECK(to_json(read({"\xFF\xFE[\0\x31\0]\0", 8}, "d.json").root()) == "[1]");
}

}  // namespace
}  // namespace goalflow::services
