// What `check` says, by its exact text.

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

using goalflow::tests::containing;
using goalflow::tests::diagnose;
using goalflow::tests::headlines;

TEST_CASE("a diagnostic has the place and the line with a caret and a suggestion") {
  CHECK(diagnose("goal !g;\n!g => techSuport(!g);\nservice techSupport { achieves g; }") ==
        "t.orch:3:7: error: unknown service 'techSuport'\n"
        "  !g => techSuport(!g);\n"
        "        ^\n"
        "  did you mean 'techSupport'?\n");
}

TEST_CASE("every error is reported in one run and none follows from another") {
  CHECK(headlines("beleive a;\n"
                  "goal t\n"
                  "t => broken >> gone >> s;\n"
                  "action broken => p;\n"
                  "service s { acheives p; retry many; takes q }\n"
                  "u => +p(X);\n") ==
        "2:1: error: 'beleive' starts no declaration\n"
        "3:7: error: expected ';', found 't'\n"
        "4:16: error: unknown action, task or service 'gone'\n"
        "5:18: error: expected an update such as +p or -p, found 'p'\n"
        "6:13: error: a service has no clause 'acheives'\n"
        "6:31: error: expected a number of retries, found 'many'\n"
        "6:45: error: expected ';', found '}'\n"
        "7:9: error: unbound variable X");
}

TEST_CASE("syntax errors name their cause") {
  CHECK(headlines("believe \"open;") == "2:9: error: the closing \" is missing");
  CHECK(headlines("believe a & b;") == "2:11: error: unexpected '&': write 'and'");
  CHECK(headlines("believe not a;") == "2:9: error: not a is not a formula");
  CHECK(headlines("goal !g attempts 0;") == "2:18: error: 0 is not a whole number from 1 to 2147483647");
  CHECK(headlines("t => wait 5min;") == "2:11: error: 'min' is not a unit of time: use ms, s, m, h or d");
  CHECK(headlines("action wait => +p;") == "2:8: error: the keyword 'wait' cannot name this action");
  CHECK(headlines("t => transaction { skip };") == "2:6: error: 'transaction' is not supported yet");
  CHECK(headlines("t => discover(a, b, !g);") == "2:6: error: a call takes one formula before its goal");
  CHECK(headlines("import \"x.owl\";") == "2:8: error: this source cannot import files");
  CHECK_THAT(diagnose("t => skip > X > skip;"),
             containing("'>X>' has white space around it and none inside"));
  CHECK_THAT(diagnose("t => +p(string.uper(\"a\"));"), containing("did you mean 'string.upper'?"));
}

TEST_CASE("names are checked with their numbers of arguments") {
  CHECK(headlines("goal t; t => a(1);\naction a => +p;") ==
        "2:14: error: the action 'a' takes 0 arguments, not 1");
  CHECK(headlines("goal t; t => s;\nservice s(Id) { }") ==
        "2:14: error: the call of 's' lacks the required parameter 'Id'");
  CHECK(headlines("goal t; t => s(1);\nservice s { }") ==
        "2:14: error: too many arguments for the service 's'");
  CHECK(headlines("goal t; t => s;\ns => skip; service s { }") ==
        "2:14: error: 's' names both a task and a service");
  CHECK(headlines("service s { }\nservice s { }") == "3:9: error: the service 's' is declared twice");
  CHECK_THAT(diagnose("goal home; !home => +home;"), containing("did you mean the goal '!home'?"));
}

TEST_CASE("contradictions are errors") {
  CHECK(headlines("believe p;\nbelieve q, ~p;") ==
        "3:12: error: the belief ~p contradicts the beliefs before it");
  CHECK(headlines("believe p, ~q;\nlaw p -> q;") ==
        "2:12: error: the belief ~q contradicts the laws and the beliefs before it");
  CHECK(headlines("law p;\nlaw ~p;") == "3:5: error: the law ~p contradicts the laws before it");
  CHECK(headlines("believe p and ~p;") == "2:9: error: the belief p and ~p contradicts itself");
}

TEST_CASE("a variable must have a value before it is needed") {
  const auto error_in = [](const std::string& rule) {
    return headlines(rule + "\ngoal t; service s { takes p; achieves g; }");
  };
  CHECK(error_in("t => s(X, !g);") == "2:8: error: unbound variable X");
  CHECK(error_in("t | X > 1, n(X) => skip;") == "2:5: error: unbound variable X");
  CHECK(error_in("t | not n(X) => +m(X);") == "2:20: error: unbound variable X");
  CHECK(error_in("t => if n(X) { skip } >> +m(X);") == "2:29: error: unbound variable X");
  CHECK(error_in("t => let X = 1 || +m(X);") == "2:22: error: unbound variable X");
  CHECK(error_in("t => +m(_);") == "2:9: error: '_' stands where a value is needed");
  CHECK(error_in("t => u(Y); u(A) => +m(A);") == "2:8: error: unbound variable Y");
  CHECK(error_in("t => skip; action a => +m(Z);") == "2:27: error: unbound variable Z");
  CHECK(error_in("t => skip; law n(X) -> m(X);") == "2:18: error: unbound variable X");
  CHECK(error_in("t => skip; u(N + 1) => skip;") == "2:12: error: a head cannot compute N + 1");
  CHECK_THAT(diagnose("goal t; t | n(Amount) => +m(Amuont);"), containing("did you mean 'Amount'?"));
}

TEST_CASE("a goal with no rule is a warning") {
  CHECK(headlines("goal !g;") == "2:6: warning: the goal !g has no rule");
  CHECK_THAT(diagnose("goal !g; !g => !repared; !repaired => skip;"), containing("did you mean 'repaired'?"));
}

TEST_CASE("a call that nothing can match says which condition stops it") {
  const auto warning = [](const std::string& service) {
    return headlines("goal !g; !g => discover(place, !g);\n" + service);
  };
  const std::string start = "2:16: warning: no service can match !g (";
  CHECK(warning("") == start + "none achieves g)");
  CHECK(warning("service s { takes place; tells g; }") == start + "s: !g needs a service that achieves)");
  CHECK(warning("service s { achieves g; }") == start + "s: it does not take place)");
  CHECK(warning("service s { takes place; achieves g or h; }") == start + "s: its outputs do not entail g)");
  CHECK(warning("believe ~m; service s { takes place; requires m; achieves g; }") ==
        start + "s: it requires m, which is believed false)");
  CHECK(warning("law h -> g; service s { takes place; achieves h; }").empty());
  CHECK(headlines("goal !g; !g => s(!g); service s { achieves h; }") ==
        "2:16: warning: the service 's' can never match this call: its outputs do not entail g");
}

TEST_CASE("a guard that can never hold is a warning") {
  const auto warning = [](const std::string& guard) {
    return headlines("t | " + guard + " => skip;\ngoal t; law a -> b;");
  };
  const std::string start = "2:1: warning: this guard can never hold: ";
  CHECK(warning("p and ~p") == start + "it contradicts itself");
  CHECK(warning("a, ~b") == start + "it contradicts the laws");
  CHECK(warning("a, not b") == start + "b is believed whenever the rest holds");
  CHECK(warning("1 > 2") == start + "1 > 2 is false");
  CHECK(warning("not p, not ~p").empty());
}

TEST_CASE("an atom that looks misspelt is a warning and one from outside is not") {
  CHECK_THAT(diagnose("believe carBroken; goal t; t | carBorken => skip;"),
             containing("did you mean 'carBroken'?"));
  CHECK_THAT(diagnose("believe stock(a, 1); goal t; t | stock(a) => skip;"),
             containing("elsewhere 'stock' has 2 arguments"));
  CHECK(diagnose("believe carBroken, step1; goal t; t | hurry, step2 => skip;").empty());
}

TEST_CASE("input far past the limits gets a short message") {
  constexpr std::size_t depth = 200'000;
  const auto repeated = [](const std::string& part) {
    std::string text;
    for (std::size_t i = 0; i < depth; ++i) text += part;
    return text;
  };
  const std::string source =
      GENERATE_COPY("believe " + repeated("(") + "p" + repeated(")") + ";", "believe " + repeated("~") + "p;",
                    "believe p(" + repeated("[") + ");", "believe " + repeated("a -> ") + "b;",
                    "believe p(1" + repeated(" + 1") + ");", "t => " + repeated("{") + ";",
                    "t => " + repeated("if a { } else ") + "{ };");
  const std::string report = diagnose(source);
  CHECK_THAT(report, containing("deeper than the limit of"));
  CHECK(report.size() < 1000);
}
