// Many rules, bindings and goals: the effort grows in proportion, and the shortcuts change nothing.
#include <fmt/core.h>

#include "logic/effort.hpp"
#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

/// `pattern` for each number below `count`, which stands for its `{0}`, and the next for its `{1}`.
std::string each(std::string_view pattern, std::size_t count) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i, i + 1);
  return text;
}

std::size_t effort_of(const std::string& declarations) {
  const std::size_t before = logic::Effort::left();
  CHECK(machine_trial(declarations).status == "achieved");
  return before - logic::Effort::left();
}

TEST_CASE("Ten times the rules or bindings or goals take at most twelve times the effort") {
  const auto [part, rest] = GENERATE(table<std::string, std::string>({
      {"handle(X) => check X < {0} - {0};", "handle(_) => skip; goal handle(1);"},
      {"believe item({0});", "believe item(last); goal run; run | item(I) => check I = last;"},
      {"believe item({0});", "believe item(last); goal run; run | item(I) => +tried(I) >> check I = last;"},
      {"goal !g{0}; !g{0} => +g{0};", ""},
      {"believe item({0});", "goal run; run => while item(I) { -item(I) };"},
      {"believe item({0});", "goal run; run => while item(I), I >= 0 { -item(I) };"},
      {"believe p{0} -> p{1};", "believe p0, p128 -> q, p1280 -> q; goal run; run => !q;"},
      {"believe p -> q{0};", "believe p; goal run; run => !q7;"},
  }));
  INFO(part);
  CHECK(effort_of(each(part, 1280) + rest) <= 12 * effort_of(each(part, 128) + rest));
}

TEST_CASE("A revision asks the solver no question for each linked belief that stays") {
  const auto effort_among = [](std::size_t count) {
    return effort_of(each("law u{0} -> hub; believe u{0};", count) +
                     "law t -> hub; law s -> ~t; believe t; goal run; run => +s >> check not t >> check u7;");
  };
  CHECK(effort_among(640) <= 20 * effort_among(64));
}

TEST_CASE("A rule with many bindings sees the beliefs change") {
  const Trial run = trial(each("believe item({0});", 30) + R"(
    goal run;
    action note(I) => +noted(I);
    run | item(I), not barred(I) => if I = 20 { +barred(21) >> -barred(3) } >> check I = 3 or I > 20 >> note(I);
    believe barred(3);)");
  CHECK(run.actions == "note(3)");
}

TEST_CASE("A rule with many bindings sees each kind of change that bears on it") {
  const auto [guard, change, rest] = GENERATE(table<std::string, std::string, std::string>({
      {"(I != 3 or open)", "+open", ""},
      {"I != 3 or open(I)", "+key(3)", "open(I) :- key(I);"},
      {"(I != 3 or open)", "+key", "law key -> open;"},
      {"(I != 3 or open)", "+key", "believe key -> open;"},
      {"not shut(I)", "+~shut(3)", "believe shut(3);"},
      {"not shut(I)", "+shut(99)", "believe shut(3); unique shut(_);"},
      {"not shut(I)", "-shut(3) >> +shut(99)", "believe shut(3);"},
      {"not (I = 3, shut)", "-shut", "believe shut;"},
      {"not (I = 3, not open)", "+key >> +(key -> open)", ""},
  }));
  INFO(guard << ' ' << change);
  const Trial run = trial(each("believe item({0});", 30) + "goal run; action note(I) => +noted(I);" + rest +
                          "run | item(I), " + guard + " => +tried(I) >> if I = 20 { " + change +
                          " } >> check I = 3 or I > 20 >> note(I);");
  CHECK(run.actions == "note(3)");
}

TEST_CASE("A guard meets each of many facts once and in order") {
  const std::string guard = GENERATE(as<std::string>(), "item(I)", "item(I), I >= 0", "derived(I)");
  const std::size_t count = GENERATE(63U, 64U, 65U, 200U);
  const Trial run = trial(each("believe item({0});", count) + "derived(I) :- item(I); goal run;" +
                          "action note(I) => +noted(I); run => for " + guard + " { note(I) };");
  CHECK(run.actions + ", " == each("note({0}), ", count));
}

TEST_CASE("Many top-level goals are achieved in every way") {
  const std::string rest = GENERATE(as<std::string>(),                                      //
                                    "!first => +g7 >> +first;",                             //
                                    "!first => +(first -> g7) >> +first;",                  //
                                    "!first => +first; law first -> g7;",                   //
                                    "!first => +first; g7 :- first;",                       //
                                    "!first => s() >> +first; service s { achieves g7; }",  //
                                    "!first => transient s(!g7) >> +first; service s { achieves g7; }");
  INFO(rest);
  const Trial run = trial("goal !first; action make(I) => +made(I);" +
                          each("goal !g{0}; !g{0} => make({0}) >> +g{0};", 40) + rest);
  CHECK(run.status == "achieved");
  CHECK_THAT(run.actions, containing("make(6), make(8)"));
}

TEST_CASE("One of many top-level goals is pending again after a rollback") {
  const Trial run =
      machine_trial("goal first; first => try { transaction { +g7 >> throw stop } } catch stop { skip };" +
                    each("goal !g{0}; !g{0} => +g{0};", 40));
  CHECK(run.status == "achieved");
  CHECK_THAT(run.beliefs, containing("g6, g7, g8"));
}

}  // namespace
}  // namespace goalflow::tests
