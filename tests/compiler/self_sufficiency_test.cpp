// Definitions 1 and 2 of the Golog paper, from source and from XML.

#include "compiler/self_sufficiency.hpp"

#include <fmt/format.h>

#include "logic/text/print.hpp"
#include "tests/compiler/loading.hpp"

namespace goalflow::compiler {
namespace {

using tests::containing;
using Verdict = SelfSufficiency::Verdict;

struct Judged {
  SelfSufficiency result;
  /// Each as `kind atom <- tellers`, joined with "; ".
  std::string unknown;
  /// `yes`, `undecided`, or `no` and the inputs and answers.
  std::string run;
  std::size_t warnings = 0;
};

Judged judge(const Loaded& loaded) {
  logic::Diagnostics diagnostics;
  Judged judged{check_self_sufficiency(loaded, diagnostics).at(0)};
  judged.warnings = diagnostics.warnings();
  for (const SelfSufficiency::Unknown& unknown : judged.result.unknowns) {
    judged.unknown += fmt::format("{}{} {}{}{}", judged.unknown.empty() ? "" : "; ", unknown.kind,
                                  logic::to_text(unknown.atom), unknown.could_tell.empty() ? "" : " <- ",
                                  fmt::join(unknown.could_tell, " "));
  }
  if (judged.result.knowledge == Verdict::undecided) judged.unknown = "undecided";
  judged.run = std::array{"yes", "no", "undecided"}.at(static_cast<std::size_t>(judged.result.sure_run));
  if (const auto& defeat = judged.result.defeat) {
    for (const logic::Term& input : defeat->inputs) judged.run += ", " + logic::to_text(input);
    for (const auto& [call, answer] : defeat->answers)
      judged.run += fmt::format(", {}: {}", call.text(), logic::to_text(answer));
  }
  return judged;
}

/// Of the task `t`.
Judged judge(const std::string& rules) {
  const Loaded loaded = tests::compiled(
      rules +
      "\ngoal t; service weather { tells sunny; } service go { } service stay { }\n"
      "service quote { tells price(P); http GET \"http://127.0.0.1/\"; on 200 => price($.price); }\n"
      "service rooms { tells room(R); } service vet(C) { tells trusted(C); }");
  Judged judged = judge(loaded);
  const Judged from_xml = judge(tests::through_xml(loaded));
  CHECK(std::tie(from_xml.unknown, from_xml.run, from_xml.warnings) ==
        std::tie(judged.unknown, judged.run, judged.warnings));
  return judged;
}

TEST_CASE("a condition is known once it was believed or brought about or told") {
  for (const std::string rules :
       {"t => weather >> if sunny { go } else { stay };", "believe ~sunny; t => if sunny { go };",
        "t => +sunny >> check sunny;", "t => ?sunny >> if sunny { go }; ?sunny => discover(?sunny);",
        "believe summer; law summer -> sunny; t => check sunny;", "believe ~p; t => if p, sunny { go };",
        "believe p; t => if p or sunny { go };", "believe at(home); unique at(_); t => if at(work) { go };",
        "t => rooms >> for room(R) { go };", "t => if not done { +done };",
        "input user; t => check user(U) >> vet(U) >> if trusted(U) { go };"}) {
    CAPTURE(rules);
    const Judged judged = judge(rules);
    CHECK(judged.unknown.empty());
    CHECK(judged.result.physical() == Verdict::yes);
    CHECK(judged.warnings == 0);
  }
}

TEST_CASE("each kind of condition can be unknown and names who could tell") {
  const auto [rules, unknown] = GENERATE(table<std::string, std::string>({
      {"t => if sunny { go } >> weather;", "if sunny <- weather"},
      {"t => check ~sunny;", "check sunny <- weather"},
      {"t | sunny => go; t => stay;", "guard sunny <- weather"},
      {"t | not sunny => go;", "guard sunny <- weather"},
      {"t => pick room(R) { go };", "pick room(R) <- rooms"},
      {"t => for room(R) { go };", "for room(R) <- rooms"},
      {"t => swim; action swim | sunny => +wet;", "action sunny <- weather"},
      {"t => discover(!wet); service swim { requires sunny; achieves wet; }", "requires sunny <- weather"},
      {"t => lend(ann); service lend(C) { needs trusted(C); }", "needs trusted(ann) <- vet"},
      {"t => go; desirable go only if sunny;", "desirable sunny <- weather"},
      {"t => vet(bob) >> if trusted(ann) { go };", "if trusted(ann) <- vet"},
      {"t => if nice { go }; nice :- sunny;", "if sunny <- weather"},
      {"t => either { weather } or { skip } >> if sunny { go };", "if sunny <- weather"},
      {"t => weather || if sunny { go };", "if sunny <- weather"},
      {"t => vet(ann) >> if ~trusted(ann) { check sunny };", "check sunny <- weather"},
      {"t => quote >> if price(P), P < 10 { go } else { check sunny };", "check sunny <- weather"},
  }));
  CAPTURE(rules);
  const Judged judged = judge(rules);
  CHECK(judged.unknown == unknown);
  CHECK(judged.result.physical() == Verdict::no);
  CHECK(judged.result.unknowns.at(0).location.line() == 2);
  CHECK(judged.warnings == 1);
}

TEST_CASE("an unknown condition gets no warning if nobody could tell or a rule goes on to ask") {
  const Judged untold = judge("t | hurry => go; t => stay;");
  CHECK(untold.unknown == "guard hurry");
  CHECK(untold.warnings == 0);
  const Judged asked = judge("t | sunny => go; t => weather >> stay;");
  CHECK(asked.unknown == "guard sunny <- weather");
  CHECK(asked.warnings == 0);
}

TEST_CASE("a run is sure only if no answer defeats it") {
  const auto [rules, run] = GENERATE(table<std::string, std::string>({
      {"t => weather >> check sunny;", "no, weather: ~sunny"},
      {"t => weather >> either { check sunny } or { check ~sunny };", "yes"},
      {"t => weather >> go; desirable go only if ~sunny;", "no, weather: sunny"},
      {"t => weather >> +out; never out, ~sunny;", "no, weather: ~sunny"},
      {"t => fail;", "no"},
      {"t => rooms >> pick room(R) { go };", "no, rooms: true"},
      {"t => quote >> check price(P), P <= 10;", "no, quote: price(11)"},
      {"t => quote >> check price(P) >> either { check P < 10 } or { check P > 10 };",
       "no, quote: price(10)"},
      {"t => quote >> check price(P) >> either { check P < 10 } or { check P >= 10 };", "yes"},
      {"t => quote >> check price(P) >> either { check P <= 3 } or { check P >= 4 };",
       "no, quote: price(3.5)"},
      {"t => discover(?price(P) where P < 10);", "no, quote: price(10)"},
      {"input class; t => either { check class(\"a\") } or { check class(\"b\") };", "no, class(\"other\")"},
      {"input user; t => check user(U) >> vet(U) >> check not trusted(U) >> check trusted(U);",
       "no, vet: trusted(<user>)"},
      {"t => quote >> check price(P), P * P != 2;", "undecided"},
      {"t => buy >> check paid(N), N < 5; service buy { achieves paid(N); }", "undecided"},
  }));
  CAPTURE(rules);
  CHECK(judge(rules).run == run);
}

TEST_CASE("a task that loops is not judged") {
  CHECK(judge("t => u;\nu => while sunny { go };").result.loop == "'while' on line 3");
  CHECK(judge("t => lookahead { repeat { go } };").result.loop == "'repeat' on line 2");
  CHECK(judge("t => achieve sunny by { weather };").result.loop == "'achieve' on line 2");
  CHECK(judge("t => !g; !g => u; u => go >> !g;").result.loop == "!g is recursive");
  CHECK(judge("t => u >> u; u => go; unused => unused;").result.loop.empty());
}

TEST_CASE("too many answers leave a task undecided") {
  std::string steps = "skip";
  for (int customer = 0; customer < 30; ++customer) steps += fmt::format(" >> vet({})", customer);
  const Judged judged = judge("t => " + steps + ";");
  CHECK(judged.unknown == "undecided");
  CHECK(judged.run == "undecided");
  CHECK_THAT(judged.result.bound, containing("too many cases"));
}

TEST_CASE("goals share one bound and a loop is found past it") {
  std::string text = "service ask(N) { tells p(N); } goal last; last => last; hard(_) => skip";
  for (int number = 0; number < 30; ++number) text += fmt::format(" >> ask({})", number);
  logic::Diagnostics diagnostics;
  const auto results = check_self_sufficiency(
      tests::compiled("goal hard(1); goal hard(2); goal hard(3); goal easy; easy => skip;" + text + ";"),
      diagnostics);
  CHECK(results.at(3).physical() == Verdict::undecided);
  CHECK(results.at(4).loop == "last is recursive");
}

TEST_CASE("the unknown conditions of a task are limited") {
  std::string steps = "skip";
  for (std::size_t count = 0; count <= max_unknown_conditions; ++count) steps += " >> if hurry { }";
  CHECK(judge("t => " + steps + ";").result.unknowns.size() == max_unknown_conditions);
}

}  // namespace
}  // namespace goalflow::compiler
