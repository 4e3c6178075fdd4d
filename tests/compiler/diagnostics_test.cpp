// What `check` says, by its exact text.

#include <fmt/core.h>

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
  CHECK(headlines("goal !g attempts 1.5;") == "2:18: error: 1.5 is not a whole number from 0 to 2147483647");
  CHECK(headlines("t | 1 == 1 => skip;") == "2:7: error: unexpected '==': write '='");
  CHECK_THAT(diagnose("parent(ann, bob);"), containing("a fact is written 'believe fact;'"));
  CHECK(headlines("t => wait 5min;") == "2:11: error: 'min' is not a unit of time: use ms, s, m, h or d");
  CHECK(headlines("action wait => +p;") == "2:8: error: the keyword 'wait' cannot name this action");
  CHECK(headlines("t => discover(a, b, !g);") == "2:6: error: a call takes one formula before its goal");
  CHECK(headlines("import \"x.owl\";") == "2:8: error: this source cannot import files");
  CHECK_THAT(diagnose("t => skip > X > skip;"),
             containing("'>X>' has white space around it and none inside"));
  CHECK_THAT(diagnose("t => +p(string.uper(\"a\"));"), containing("did you mean 'string.upper'?"));
}

TEST_CASE("a rule cannot bind a variable of a reply") {
  const std::string rule = GENERATE(
      as<std::string>(), "t => try { fail } catch $ { skip };", "t => let $status = 1;", "t | p($) => skip;",
      "t => for p($headers) { skip };", "t => u(1); u($) => skip;", "t => +p($);");
  INFO(rule);
  CHECK_THAT(diagnose("goal t; believe p(1); service s { }" + rule),
             containing("error: unbound variable $") && containing("it is part of a reply"));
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

TEST_CASE("a call is not warned of when a run can make it match") {
  const std::string member = "goal !g; !g => s(!g); service s { requires m; achieves g; }\n";
  CHECK(diagnose(member + "believe late -> ~m, late; action a => +~late;").empty());
  CHECK(diagnose(member + "believe ~m; law paid -> m; action a => +paid;").empty());
  CHECK_THAT(diagnose(member + "believe ~m; law m -> vip;"), containing("it requires m"));
  CHECK(diagnose("goal t; t | n(X) => discover(!m(X)); law a -> m(1); service s { achieves a; }").empty());
  CHECK(
      diagnose("goal t; t => s(n(1), !g); law p(1) -> g; service s { takes n(X); achieves p(X); }").empty());
  CHECK(diagnose("goal t; t => s(n(1), !p(2)); service s { takes n(X); achieves p(X + 1); }").empty());
}

TEST_CASE("a step that cannot do what it seems to is a warning") {
  const auto warning = [](const std::string& plan, const std::string& more = "") {
    return headlines("t => " + plan + ";\ngoal t; " + more);
  };
  const std::string start = "2:6: warning: ";
  const std::string never = start + "the service 's' can never match this call: ";
  CHECK(warning("s", "believe ~m; service s { requires m; }") ==
        never + "it requires m, which is believed false");
  CHECK(warning("s(!g)", "service s(N) { achieves g; }") == never + "its request has no value for N");
  CHECK(warning("!at(work)", "!at(home) => skip;") == start + "the head of no rule fits !at(work)");
  CHECK(warning("go(\"home\")", "go(home) => skip;") == start + "the head of no rule fits go(\"home\")");
  CHECK(warning("go(1 + 1)", "go(2) => skip;").empty());
  CHECK(warning("s(!g where 1 > 2)", "service s { achieves g; undo { }; }") ==
        start + "this guard can never hold: 1 > 2 is false");
  CHECK(warning("+(a and ~a)") == start + "adding a and ~a always fails: it contradicts itself");
  CHECK(warning("let N = length([1])") == start + "'length' is not a function, so it computes nothing");
  CHECK_THAT(diagnose("goal t; t | cart(L), sum(L) > 9 => skip;"), containing("did you mean 'list.sum'?"));
  CHECK(warning("check length(N), p(max(N)) >> let P = point(N)").empty());
  CHECK(warning("-a", "law a;") == start + "forgetting a always fails: the laws entail it");
  CHECK(warning("let N = 1 >> let N = N + 1") ==
        "2:19: warning: a variable keeps its value, so this 'let' only compares");
}

TEST_CASE("a useless declaration is a warning") {
  CHECK(headlines("output a(Id);\noutput b(Id);") == "3:8: warning: an earlier output returns Id too");
  CHECK(headlines("goal t attempts 0; t => skip;") ==
        "2:6: warning: the goal t has no attempts, so it is never pursued");
}

TEST_CASE("a long program is checked to its end") {
  constexpr int count = 5000;
  std::string beliefs;
  std::string guard;
  std::string plan;
  for (int i = 0; i < count; ++i) {
    const std::string n = std::to_string(i);
    beliefs += fmt::format("believe a{0} or b{0};", n);
    guard += fmt::format("not c{0}, d{0}, ", n);
    plan += "if p(X) { skip } >> { check q(Y" + n + ") || skip } >> ";
  }
  CHECK(headlines(beliefs + "\nbelieve ~a7, ~b7;") ==
        "3:14: error: the belief ~b7 contradicts the beliefs before it");
  CHECK(headlines("t | " + guard + "c7 => skip; goal t;") ==
        "2:1: warning: this guard can never hold: c7 is believed whenever the rest holds");
  CHECK(headlines("goal t; t => " + plan + "\n+r(Y7, X);") == "3:8: error: unbound variable X");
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

TEST_CASE("a very long unknown name gets a short message") {
  const std::string name(100'000, 'x');
  const std::string source =
      GENERATE_COPY("goal " + name + ";", "goal t; t => " + name + ";", "goal t; t => " + name + "(!g);",
                    "goal t; t => +p(X" + name + ");");
  CHECK(diagnose(source).size() < 1000);
}
