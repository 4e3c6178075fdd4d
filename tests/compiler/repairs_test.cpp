// One test for each place where the paper's printed translation is wrong or silent. See docs/papers.md.

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

using goalflow::tests::containing;
using goalflow::tests::Trial;
using goalflow::tests::trial;

TEST_CASE("Definition 46: the last branch is taken only when no rule applies") {
  const Trial run = trial(R"(
    goal !g;
    !g | absent => a(!g);
    !g => b(!g);
    service a { achieves g; }
    service b { achieves g; })");
  CHECK(run.status == "achieved");
  CHECK(run.calls == "b");
}

TEST_CASE("Definitions 46 and 48: a goal's failure is raised in its caller") {
  const std::string program = R"(
    goal !g;
    !g | not inner => enter >> !g;
    !g | inner => s(!g);
    action enter => +inner;
    service s { achieves g; })";
  const Trial run = trial(program, {{"s", {"failure"}}});
  CHECK(run.status == "failed");
  CHECK(run.calls == "s, s");
  CHECK(run.error.empty());
}

TEST_CASE("Definitions 46 and 47: the goal is tested after each subgoal") {
  const Trial run = trial(R"(
    goal !g;
    !g => !sub >> b(!other);
    !sub => a(!sub);
    service a { achieves sub and g; }
    service b { achieves other; })");
  CHECK(run.status == "achieved");
  CHECK(run.calls == "a");
}

TEST_CASE("Definitions 46 and 47: the goal is tested before each rule") {
  const Trial run = trial(R"(
    goal !g;
    !g => !sub;
    !g => b(!other);
    !sub => make;
    action make => +g;
    service b { achieves other; })");
  CHECK(run.status == "achieved");
  CHECK(run.calls.empty());
}

TEST_CASE("Definition 47: an answer that reaches only the rule's goal is accepted") {
  const Trial run = trial(R"(
    goal !g;
    !g => discover(!p);
    service a { achieves p, g; }
    service b { achieves p; })",
                          {{"a", {"g"}}});
  CHECK(run.status == "achieved");
  CHECK(run.calls == "a");
  CHECK(run.beliefs == "g");
}

TEST_CASE("Definitions 38 and 47: a persistent call revises the beliefs and a transient one does not") {
  const Trial run = trial(R"(
    believe ~p, ~q;
    goal !g;
    !g => a(!p) >> transient b(!q);
    service a { achieves p; }
    service b { achieves q; })");
  CHECK(run.beliefs == "~q, p");
}

TEST_CASE("Definition 44: a loop ends when its test fails") {
  const Trial run = trial(R"(
    believe n(0);
    unique n(_);
    goal count;
    count => while n(N), N < 3 { +n(N + 1) } >> +done;)");
  CHECK(run.status == "achieved");
  CHECK(run.beliefs == "n(3), done");
}

TEST_CASE("Definition 47: top-level goals are dropped after every accepted answer and action") {
  const Trial run = trial(R"(
    goal !first; goal !byAnswer; goal !byAction;
    !first => a(!step) >> mark >> spoil;
    !byAnswer => b(!byAnswer);
    !byAction => b(!byAction);
    action mark => +byAction;
    action spoil => +~byAnswer, +~byAction, +first;
    service a { achieves step and byAnswer; }
    service b { achieves byAnswer, byAction; })");
  CHECK(run.status == "achieved");
  CHECK(run.calls == "a");
}

TEST_CASE("Definition 48: top-level goals are retried by a loop that does not deepen the stack") {
  const Trial run = trial(R"(
    goal !g attempts 20005 every 1ms;
    !g => no;
    action no | false => +g;)");
  CHECK(run.error.empty());
  CHECK(run.elapsed == 20'004);
}

TEST_CASE("Definition 10: the goal need not be an input and a service accepts its own outputs") {
  const Trial run = trial("goal !g; !g => discover(note, !g); service a { achieves g, note; }");
  CHECK(run.status == "achieved");
  CHECK(run.inputs == "note");
}

TEST_CASE("a goal that calls itself for ever fails with the goals in the loop") {
  const Trial run = trial("goal !start;\n!start => !a;\n!a => !b;\n!b => !a;");
  CHECK(run.status == "failed");
  CHECK_THAT(run.error, containing("goals nest deeper than the limit of 20000, in the loop !a > !b > !a"));
}

TEST_CASE("a loop that never waits fails with its place") {
  CHECK(trial("goal spin;\nspin => while true { skip };").error ==
        "passed the limit of 2000000 steps without waiting, in spin (line 3)");
}

TEST_CASE("branches without end meet their limit") {
  const Trial run = trial("goal t; t => for N in list.range(1, 100001) parallel 200000 { wait 1s };");
  CHECK_THAT(run.error, containing("limit of 100000 branches"));
}
