// What lookahead, `achieve`, Golog's choices and constraints mean, on the machine.

#include <fmt/core.h>

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

/// Runs the task `main` beside the services a to e, each of which achieves its name with `did` before it.
Trial run(const std::string& declarations, const Script& script = {}) {
  std::string services;
  for (const std::string name : {"a", "b", "c", "d", "e"})
    services += fmt::format("service {0} {{ achieves did({0}); }}\n", name);
  return machine_trial("goal main;\n" + declarations + "\n" + services, script);
}

/// Why `plan` fails.
std::string failure_of(const std::string& plan, const std::string& declarations = "") {
  return run("main => try { " + plan + " } catch F { +why(F.message) };" + declarations).beliefs;
}

const std::string counter =
    "believe n(0); unique n(_); action inc | n(N) => +n(N + 1); action twice | n(N) => +n(2 * N);";

TEST_CASE("outside a search either and pick commit to the first option that succeeds") {
  CHECK(run("main => either { a >> fail } or { b } or { c };").calls == "a, b");
  CHECK(run("main => either { a } or { b } >> check did(b);").status == "failed");
  CHECK(run("believe n(1), n(2), n(3); main => pick n(N) { check N > 1 >> +got(N) };").beliefs ==
        "n(1), n(2), n(3), got(2)");
  CHECK(run("main => for _X in [1, 2] { either { a } or { b } } >> repeat { c };").calls == "a, a");
  CHECK(run(counter + "main => while n(N), N < 2 { either { inc } or { a } };").actions == "inc, inc");
  CHECK(run("main => either { fail } or { let X = 2 } >> +got(X);").beliefs == "got(2)");
  CHECK_THAT(failure_of("either { fail } or { check no }"), containing("no does not hold"));
}

TEST_CASE("in a transaction either and pick and repeat are open choices") {
  CHECK(run("main => transaction { either { a undo { e } } or { b } >> check did(b) };").calls == "a, e, b");
  CHECK(run("believe n(1), n(2); main => transaction { pick n(N) { +got(N) } >> check got(2) };").beliefs ==
        "n(1), n(2), got(2)");
  CHECK(run(counter + "main => transaction { repeat { inc >> a } >> check n(2) };").calls == "a, a");
  CHECK_THAT(run("main => transaction { repeat { +p } >> fail };").status, containing("failed"));
}

TEST_CASE("achieve stops in mid plan and backs off while nothing changes") {
  CHECK(run("main => achieve did(b) by { a >> b >> c } >> d;").calls == "a, b, d");
  CHECK(run("believe p(1); main => achieve p(X) by { a } >> +got(X);").beliefs == "p(1), got(1)");
  const Trial idle =
      run("main => achieve done by { a };", {{"a", {"failure"}}, {"outside", {"done @ 7500"}}});
  CHECK(idle.calls == "a, a, a, a");
  CHECK(idle.elapsed == 7500);
  CHECK(run("main => achieve done by { check go >> +done };", {{"outside", {"go @ 3500"}}}).elapsed == 3500);
  const Trial dropped =
      run("main => achieve done by { wait 1h >> a } unless late;", {{"outside", {"late @ 5"}}});
  CHECK(dropped.status == "failed");
  CHECK(dropped.elapsed == 5);
}

TEST_CASE("achieve does not break into a transaction for its success") {
  CHECK(run("main => transaction { achieve p by { +p >> +q } };").beliefs == "p");
  CHECK(run("main => achieve did(a) by { transaction { a >> b } >> c };").calls == "a, b");
  CHECK(run("main => achieve did(c) by { transaction { a undo { e } >> b } } unless did(a);").calls ==
        "a, e");
}

// The table in section 4.1 of the planning paper. In each, P is the task p and S is did(b).
struct Row {
  bool uses_plan_for_goal = false;
  bool stops_early = false;
  bool is_committed = false;
  bool can_be_dropped = false;
  bool solves_only_the_start = false;

  bool operator==(const Row&) const = default;
};

Row properties_of(const std::string& form) {
  const std::string main = "main => " + form + ";";
  // A commitment that gets nowhere is ended from outside.
  const Script bounded{{"outside", {"cancel @ 5000"}}};
  const Trial choosing = run(main + "p => a; p => b;", bounded);
  const Trial retrying = run(main + "p => b;", {{"b", {"failure", "ok"}}});
  const Trial dropping = run(main + "p => a >> b;", {{"a", {"ok @ 10"}}, {"outside", {"off @ 5"}}});
  return {choosing.calls == "b", run(main + "p => b >> c;").calls == "b", retrying.status == "achieved",
          dropping.status == "failed" && dropping.calls == "a",
          run(main + "p => b >> check no;", bounded).status == "achieved"};
}

TEST_CASE("Plan of P then a test of S only steers P") {
  CHECK(properties_of("lookahead { p >> check did(b) }") == Row{true, false, false, false, false});
}

// The table leaves out E here, but rule Gs holds in a search too, and the last row owes its E to just this
// part.
TEST_CASE("Plan of Goal is not committed") {
  CHECK(properties_of("lookahead { achieve did(b) by { p } unless off }") ==
        Row{true, true, false, true, true});
}

TEST_CASE("Goal of Plan of P does not steer P") {
  CHECK(properties_of("achieve did(b) by { lookahead { p } } unless off") ==
        Row{false, true, true, true, false});
}

TEST_CASE("Goal of Plan of P then a test of S must solve all of P") {
  CHECK(properties_of("achieve did(b) by { lookahead { p >> check did(b) } } unless off") ==
        Row{true, true, true, true, false});
}

TEST_CASE("Plan for a declarative goal has all five properties") {
  const Row all{true, true, true, true, true};
  CHECK(properties_of("lookahead did(b) by { p } unless off") == all);
  CHECK(properties_of("achieve did(b) by { lookahead { achieve did(b) by { p } unless off } } unless off") ==
        all);
}

TEST_CASE("a search covers goals and discovery and bindings") {
  CHECK(run("main => lookahead { !there >> check did(b) }; !there => a >> +there; !there => b >> +there;")
            .calls == "b");
  CHECK(run(R"(main => lookahead { discover(!seat(S)) >> check S = 2 } >> +got(S);
    service one { achieves seat(1); } service two { achieves seat(2); })")
            .beliefs == "seat(2), got(2)");
  CHECK(
      run("main => lookahead { pick X in [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] { +got(X) } >> check got(11) };")
          .beliefs == "got(11)");
  CHECK(run("main => lookahead { for X in [1, 2] { t(X) } >> check not did(a) }; t(_) => a; t(_) => b;")
            .calls == "b, b");
}

TEST_CASE("a search interleaves branches") {
  CHECK(
      run("main => lookahead { a >> check did(c) >> b || check did(a) >> c >> check did(b) >> d };").calls ==
      "a, c, b, d");
  CHECK(run("main => lookahead { await did(b) >> a || b };").calls == "b, a");
  CHECK(run("main => lookahead { lookahead { check did(b) >> a } || b };").calls == "b, a");
  CHECK(run("main => lookahead { check did(b) >> a } || wait 1s >> b;").status == "failed");
}

TEST_CASE("a search neither handles failures nor restarts") {
  CHECK(run("main => lookahead { try { a >> fail } catch { b } };").calls.empty());
  CHECK(run(counter + "main => lookahead { achieve n(2) by { inc } };").actions.empty());
  CHECK(run("main => lookahead { try { a >> throw oops } catch oops { b } };").calls == "a, b");
}

TEST_CASE("repeat takes the fewest rounds") {
  CHECK(
      run(counter + "main => lookahead { repeat { either { inc } or { twice } } >> check n(8) };").actions ==
      "inc, inc, twice, twice");
  CHECK(run(counter + "main => lookahead { repeat { inc } >> check n(3000) };").status == "achieved");
  CHECK_THAT(failure_of("lookahead { repeat { either { +p } or { -p } } >> check q }"),
             containing("there is no plan"));
  CHECK_THAT(failure_of("lookahead { repeat { inc } >> check q }", counter),
             containing("limit of 10000 rounds"));
}

TEST_CASE("a search detects cycles and left recursion") {
  CHECK(run("main => lookahead { t }; t => +p >> -p >> t; t => a;").calls == "a");
  CHECK(run(counter + "main => lookahead { t >> check n(5) }; t => t >> inc; t => skip;").actions ==
        "inc, inc, inc, inc, inc");
  CHECK_THAT(failure_of("lookahead { t }", "t => t;"), containing("there is no plan"));
  CHECK_THAT(failure_of("lookahead { while not q { +p } }"), containing("cycle"));
  CHECK_THAT(failure_of("lookahead { t }", "t => t >> a;"), containing("limit of 64 times"));
  CHECK(run(counter + "main => lookahead { t }; t => inc >> t; t => check n(2);").actions == "inc, inc");
}

TEST_CASE("with no plan the furthest point and its obstacle are named") {
  CHECK_THAT(
      failure_of("lookahead { either { check x } or { a >> b >> check y } or { c >> fail } }"),
      containing(
          "there is no plan; the furthest attempt ends after 2 steps, at b: y does not hold (line 3)"));
}

TEST_CASE("after a failed step the enclosing choices take other options and finished steps stay done") {
  const std::string program =
      "main => lookahead { a >> t >> check did(d) }; t => b >> u; t => d; u => c >> +did(d); u => e;";
  CHECK(run(program).calls == "a, b, c");
  CHECK(run(program, {{"c", {"failure"}}}).calls == "a, b, c, d");
  CHECK(run("main => lookahead { t >> c }; t => a; t => b;", {{"c", {"failure"}}}).calls == "a, c");
  CHECK(run(R"(main => lookahead { discover(!seat(S)) >> check S > 1 }; service one { achieves seat(3); }
    service two { achieves seat(1); } service three { achieves seat(2); })",
            {{"one", {"failure"}}})
            .calls == "one, three");
}

TEST_CASE("a belief from outside has the rest of the plan checked before the next step") {
  const std::string program = "main => lookahead { a >> either { b >> check not closed } or { c } };";
  CHECK(run(program, {{"a", {"ok @ 10"}}, {"outside", {"closed @ 5"}}}).calls == "a, c");
  CHECK(run(program, {{"a", {"ok @ 10"}}, {"outside", {"other @ 5"}}}).calls == "a, b");
  CHECK(run(program).searches == 1);
}

TEST_CASE("tests on a placeholder pass in the search and are made when the plan is followed") {
  const std::string program =
      R"(service bid { achieves offer(Id, Price, State); } service pay(Id, Sum) { achieves paid(Id); }
    main => lookahead { bid >> check offer(Id, P, open), not P > 10 >> either { check P < 5 >> a } or { b } >> pay(Id, P + 1) };)";
  CHECK(run(program, {{"bid", {"offer(7, 3, open)"}}}).calls == "bid, a, pay(7, 4)");
  CHECK(run(program, {{"bid", {"offer(7, 8, open)"}}}).calls == "bid, b, pay(7, 9)");
  CHECK(run(program, {{"bid", {"offer(7, 8, closed)"}}}).calls == "bid");
}

TEST_CASE("a goal about a placeholder is not taken for reached") {
  CHECK(run(R"(believe paid(1); service order { achieves order(Id); } !paid(_) => fail;
    main => lookahead { discover(!order(Id)) >> !paid(Id) };)")
            .calls.empty());
}

TEST_CASE("a search asks each distinct question once and nothing that depends on a simulation") {
  const std::string program = R"(service ask(X) { tells ok(X); } service status { needs did(a); tells fine; }
    main => lookahead { either { ask(1) >> ask(2) >> check ok(2) } or { ask(1) >> a >> status >> check fine >> b } };)";
  CHECK(run(program, {{"ask", {"ok(1)", "~ok(2)"}}}).calls == "ask(1), ask(2), a, status, b");
  CHECK(run(program, {{"ask", {"failure"}}}).calls == "ask(1)");
  CHECK_THAT(
      failure_of("lookahead { while n(N) { ask(N) >> inc } }", counter + "service ask(X) { tells ok; }"),
      containing("limit of 1000 questions"));
}

TEST_CASE("a stale answer is asked again before acting on it") {
  const std::string program = R"(service quote { tells price(P); fresh 1s; }
    main => lookahead { quote >> either { check price(P), P < 10 >> wait 5s >> a } or { b } };)";
  CHECK(run(program, {{"quote", {"price(5)"}}}).calls == "quote, quote, a");
  const Trial dearer = run(program, {{"quote", {"price(5)", "price(50)"}}});
  CHECK(dearer.calls == "quote, quote, b");
  CHECK(dearer.beliefs == "price(50), did(b)");
}

TEST_CASE("a person approves a plan or an alternative and again after a departure") {
  const std::string program = "main => lookahead approve { either { a } or { b } or { a } >> c };";
  const Trial second = run(program, {{"approver", {"1"}}});
  CHECK(second.offers == std::vector<std::string>{"a, c | b, c"});
  CHECK(second.calls == "b, c");
  CHECK(run(program, {{"a", {"failure"}}}).offers.size() == 2);
  const Trial disturbed = run(program, {{"approver", {"1 @ 10"}}, {"outside", {"other @ 5"}}});
  CHECK(disturbed.offers.size() == 1);
  CHECK(disturbed.calls == "b, c");
  CHECK(run(program, {{"approver", {"reject"}}}).calls.empty());
  CHECK(run("main => lookahead { a >> lookahead approve { b } };", {{"approver", {"reject"}}}).calls.empty());
}

TEST_CASE("constraints hold in plain execution") {
  CHECK(run("desirable a only if ok; main => either { a } or { b };").calls == "b");
  CHECK(run("never did(a), did(b); main => a >> either { b } or { c };").calls == "a, c");
  CHECK(run(counter + "never n(2); main => inc >> either { inc } or { +n(2) } or { a };").beliefs ==
        "n(1), did(a)");
  const Trial discarded = run(R"(never seat(13); main => discover(!seat(_));
    service one { achieves seat(S); undo { e }; } service two { achieves seat(2); })",
                              {{"one", {"seat(13)"}}});
  CHECK(discarded.calls == "one, e, two");
}

TEST_CASE("a task that throws is not taken for hopeless") {
  CHECK(run(R"(t => throw oops;
    main => lookahead { either { try { t } catch oops { fail } } or { try { t } catch oops { a } } };)")
            .calls == "a");
}

TEST_CASE("the names of its variables do not make a question distinct") {
  CHECK(run(R"(service quote { tells price(P); }
    main => lookahead { either { quote(?price(X)) >> check X < 3 } or { quote(?price(Y)) >> +got(Y) } };)",
            {{"quote", {"price(3)"}}})
            .calls == "quote");
}

TEST_CASE("a question waits for the steps that make it desirable and executable") {
  const std::string program = "service ask { tells fine; } main => lookahead { a >> ask >> check fine };";
  CHECK(run(program + "desirable ask only if did(a);").calls == "a, ask");
  CHECK(run(program + "desirable ask only if not did(b);").calls == "ask, a");
  CHECK(run(program + "world { inertial open; a causes open; nonexecutable ask if ~open; }").calls ==
        "a, ask");
}

TEST_CASE("an answer that cannot be had yet may be a denial or a later output") {
  const std::string declarations =
      R"(service order { achieves order(Id); } service screen(Id) { tells fraud(Id); }
    service weather { needs did(a); tells sunny, warm; })";
  const std::string screened = declarations + R"(main => lookahead {
    order >> check order(Id) >> screen(Id) >> check ~fraud(Id) >> a >> weather >> check warm >> b };)";
  Script script{{"order", {"order(1)"}}, {"screen", {"~fraud(1)"}}, {"weather", {"sunny and warm"}}};
  CHECK(run(screened, script).calls == "order, screen(1), a, weather, b");
  script["screen"] = {"fraud(1)"};
  CHECK(run(screened, script).calls == "order, screen(1)");
  CHECK(run(declarations + "main => lookahead { a >> weather >> b >> check ~sunny };").calls == "a, weather");

  std::string many;
  std::string asks = "a";
  for (const std::string name : {"p", "q", "r", "s", "t"}) {
    many += fmt::format("service {0} {{ needs did(a); tells is({0}); }}", name);
    asks += " >> " + name;
  }
  CHECK_THAT(failure_of("lookahead { " + asks + " >> fail }", many), containing("limit of 16 guesses"));
}

TEST_CASE("a goal that another branch has reached is not pursued again") {
  CHECK(run("main => lookahead { discover(!did(a)) || discover(!did(a)) };").calls == "a");
  CHECK(run("!did(a) => a; main => lookahead { !did(a) >> b || !did(a) >> c };").calls == "a, b, c");
}

TEST_CASE("a value that a stale answer gave to a goal is not acted on") {
  const std::string program =
      R"(service quote { tells price(P); fresh 1s; } service buy(P) { achieves bought; }
    main => lookahead { either { quote(?price(P)) >> wait 5s >> buy(P) } or { quote(?price(Q)) >> buy(Q) } };)";
  CHECK(run(program, {{"quote", {"price(5)"}}}).calls == "quote, quote, buy(5)");
  CHECK(run(program, {{"quote", {"price(5)", "price(6)"}}}).calls == "quote, quote, buy(6)");
}

TEST_CASE("a new plan inside a nested lookahead approve is offered") {
  const std::string program = "main => lookahead { lookahead approve { either { a } or { b } } };";
  CHECK(run(program, {{"a", {"failure"}}}).offers == std::vector<std::string>{"a", "b"});
}

TEST_CASE("a search goes back among the rounds of a parallel loop") {
  const std::string send = "service send(X) { achieves sent(X); }";
  CHECK(run(send + R"(desirable send(1) only if sent(4); desirable send(5) only if sent(1);
    main => lookahead { for X in [1, 2, 3, 4, 5, 6] parallel 2 { send(X) } };)")
            .calls == "send(2), send(3), send(4), send(1), send(5), send(6)");
  CHECK(run(send + R"(main => lookahead {
    pick Last in [3, 4] { for X in [1, 2, Last] parallel 2 { send(X) } } >> check sent(4) };)")
            .calls == "send(1), send(2), send(4)");
  CHECK(run(send + R"(service size { achieves width(W); }
    main => lookahead { size >> check width(W) >> for X in [1, 2] parallel W { send(X) } };)",
            {{"size", {"width(2)"}}})
            .calls == "size, send(1), send(2)");
}

TEST_CASE("a transaction and a lookahead nest either way") {
  CHECK(run("main => transaction { lookahead { either { a undo { e } } or { fail } or { b } } >> check "
            "did(b) };")
            .calls == "a, e, b");
  CHECK(run("main => transaction { lookahead { either { a undo { e } } or { fail } } >> fail };").calls ==
        "a, e");
  CHECK(run(R"(main => transaction { lookahead { discover(!seat(S)) } >> check S = 2 };
    service one { achieves seat(1); undo { e }; } service two { achieves seat(2); })")
            .calls == "one, e, two");
  const Script script{{"b", {"failure"}}};
  const std::string rules = "t => a undo { e } >> b; t => fail; t => c;";
  CHECK(run("main => transaction { lookahead { t } };" + rules, script).calls == "a, b, e, c");
  CHECK(run("main => lookahead { transaction { t } };" + rules, script).calls == "a, b, e, c");
  const Trial cancelled = run("main => transaction { a undo { e } >> lookahead approve { b } };",
                              {{"approver", {"0 @ 10"}}, {"outside", {"cancel @ 5"}}});
  CHECK(cancelled.calls == "a, e");
}

}  // namespace
}  // namespace goalflow::tests
