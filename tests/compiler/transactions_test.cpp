// What transactions and undo mean, on the machine.

#include <fmt/core.h>

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

/// Runs the task `main` beside the services a to e and their undos ua to ue.
Trial run(const std::string& declarations, const Script& script = {}) {
  std::string services;
  for (const std::string name : {"a", "b", "c", "d", "e"})
    services += fmt::format("service {0} {{ undo {{ u{0} }}; }} service u{0} {{ }}\n", name);
  return machine_trial("goal main;\n" + declarations + "\n" + services, script);
}

TEST_CASE("a failed transaction is undone last first and leaves the beliefs in their order") {
  const Trial result = run(R"(believe n(1), p, z; unique n(_); action bump | n(N) => +n(N + 1);
    main => transaction { bump >> a >> -p >> +q >> b >> bump >> c };)",
                           {{"c", {"failure"}}});
  CHECK(result.status == "failed");
  CHECK(result.calls == "a, b, c, ub, ua");
  CHECK(result.beliefs == "n(1), p, z");
  CHECK(result.actions.empty());
}

TEST_CASE("a failure goes back into an earlier round of a loop") {
  const std::string rest = R"(believe item(1), item(2);
    place(X) | not taken(good) => +taken(good) >> +at(X, good) >> a;
    place(1) => +at(1, plain) >> b;)";
  for (const std::string loop : {"for item(X) { place(X) }", "while item(X), not at(X, _) { place(X) }",
                                 "for item(X) parallel 2 { place(X) }"}) {
    INFO(loop);
    const Trial result = run(fmt::format("{}main => transaction {{ {} }};", rest, loop));
    CHECK(result.status == "achieved");
    CHECK(result.calls == "a, ua, b, a");
    CHECK(result.beliefs == "item(1), item(2), at(1, plain), taken(good), at(2, good)");
  }
}

TEST_CASE("another binding and another service are open choices") {
  CHECK(run("believe n(1), n(2); main => transaction { t(X) >> check X = 2 }; t(N) | n(N) => a;").calls ==
        "a, ua, a");
  const Trial result = run(R"(main => transaction { discover(!seat(S)) >> check S = 2 };
    service one { achieves seat(1); undo { ua }; } service two { achieves seat(2); undo { ub }; })");
  CHECK(result.calls == "one, ua, two");
  CHECK(result.beliefs == "seat(2)");
}

TEST_CASE("an inner transaction is undone by the outer one and a committed one by nothing") {
  CHECK(run("main => transaction { transaction { a >> b } >> c >> fail };").calls == "a, b, c, uc, ub, ua");
  CHECK(run("main => transaction { a } >> transaction { b >> fail };").calls == "a, b, ub");
  CHECK(run("main => transaction { a >> try { transaction { b >> fail } } catch { c } };").calls ==
        "a, b, ub, c");
  CHECK(run("main => transaction { transaction { t } >> check q }; t => a; t => +q;").calls == "a, ua");
}

TEST_CASE("a handler finds the failed rules rolled back and is past once its body has ended") {
  CHECK(run("main => transaction { try { a >> t } catch { c } }; t => b >> fail;").calls == "a, b, ub, c");
  CHECK(run("main => transaction { try { t } catch { c } >> fail }; t => a; t | no => b;").calls == "a, ua");
  CHECK(run("main => transaction { try { t } catch { c } }; t => u >> fail; u => a; u | no => b;").calls ==
        "a, ua, c");
}

TEST_CASE("a thrown fault undoes all without trying a choice") {
  const Trial result =
      run("main => try { transaction { t >> throw oops } } catch oops { c }; t => a; t => b;");
  CHECK(result.calls == "a, ua, c");
  CHECK(result.status == "achieved");
}

TEST_CASE("a goal that a transaction reached half way is not achieved by it") {
  const Trial result = machine_trial(R"(goal !booked; !booked => transaction { book undo { free } >> pay };
    service book { achieves booked; } service free { } service pay { })",
                                     {{"pay", {"failure"}}});
  CHECK(result.calls == "book, pay, free");
  CHECK(result.status == "failed");
}

TEST_CASE("a rollback keeps what came from outside and from other branches") {
  const std::string program = "believe level(1), old; unique level(_);";
  const std::string failing = "transaction { +p >> +q >> +level(2) >> -old >> wait 10ms >> fail }";
  CHECK(run(program + "main => " + failing + ";", {{"outside", {"q @ 5", "level(9) @ 5"}}}).beliefs ==
        "old, q, level(9)");
  CHECK(run(program + "main => try { " + failing + " } catch { skip } || +r >> -old;").beliefs ==
        "level(1), r");
}

TEST_CASE("overlapping transactions that both fail leave nothing") {
  for (const std::string waits : {"t(10) || t(20)", "t(20) || t(10)"}) {
    CHECK(run("believe n(0); unique n(_); main => " + waits + R"(;
      t(D) => try { transaction { check n(N) >> +n(N + 1) >> +busy >> wait D >> fail } } catch { skip };)")
              .beliefs == "n(0)");
  }
}

TEST_CASE("branches are undone in the reverse of the order in which their calls succeeded") {
  CHECK(
      run("main => transaction { { a >> c || b } >> fail };", {{"b", {"ok @ 5"}}, {"c", {"ok @ 9"}}}).calls ==
      "a, b, c, uc, ub, ua");
}

TEST_CASE("a branch takes its own choices without disturbing the others") {
  CHECK(run("main => transaction { a || t }; t => b >> fail; t => c;").calls == "a, b, ub, c");
  CHECK(run("main => transaction { { t || a } >> check q }; t => b; t => +q;").calls == "b, a, ub");
}

TEST_CASE("every combination of the choices of branches is tried") {
  for (const std::string wanted :
       {"p(1), q(2), r(2)", "p(2), q(1), r(1)", "p(2), q(1), r(2)", "p(2), q(2), r(2)"}) {
    CHECK(run("main => transaction { { t || s || u } >> check " + wanted +
              " }; t => +p(1); t => +p(2); s => +q(1); s => +q(2); u => +r(1); u => +r(2);")
              .status == "achieved");
  }
}

TEST_CASE("a cancel leaves no transaction half done") {
  const Script script{{"a", {"ok @ 10"}}, {"ship", {"ok @ 10"}}, {"outside", {"cancel @ 5"}}};
  CHECK(run("main => transaction { { a >> +x } undo { d } >> c };", script).calls == "a, d");
  const Trial shipped = run("main => transaction { b >> ship } >> c; service ship { }", script);
  CHECK(shipped.calls == "b, ship");
  CHECK(shipped.status == "cancelled");
}

TEST_CASE("a rule that does not apply makes no task of an undo start again") {
  CHECK(run("main => transaction { a undo { t } >> fail }; t => ub >> uc; t | no => ud;",
            {{"uc", {"failure", "ok"}}, {"outside", {"resolve resend @ 5"}}})
            .calls == "a, ub, uc, uc");
}

TEST_CASE("an undo takes back all that an answer did even if that was transient") {
  const std::string free = "service free(X) { needs held(X); achieves ~held(X); }";
  CHECK(
      run("main => transaction { hold >> fail }; service hold { achieves held(X); undo { free(X) }; }" + free,
          {{"hold", {"held(1) and held(2)"}}})
          .calls == "hold, free(2), free(1)");
  CHECK(run("main => transaction { transient hold(!held(1)) undo auto >> fail }; service hold { achieves "
            "held(X); }" +
            free)
            .calls == "hold, free(1)");
}

TEST_CASE("a goal is not reached by what a transaction in another branch has yet to commit") {
  const Trial result = run(
      "main => !g; !g => t || b; t => transaction { get(!g) undo { ud } >> c }; service get { achieves g; }",
      {{"c", {"ok @ 10"}}, {"b", {"ok @ 5"}}});
  CHECK(result.calls == "get, b, c");
  CHECK(result.beliefs == "g");
}

TEST_CASE("a call that succeeds after its branch was stopped is undone") {
  const Script late{{"a", {"ok @ 50"}}, {"b", {"failure"}}};
  CHECK(run("main => transaction { a >> c || b };", late).calls == "a, b, ua");
  CHECK(run("main => transaction { a undo { d } >> c || b };", late).calls == "a, b, d");
  CHECK(run("main => transaction { t undo { d } >> c || b }; t => a;", late).calls == "a, b, d");
  CHECK(run("main => transaction { a } || b;", late).calls == "a, b, ua");
}

TEST_CASE("the undo of a step replaces those of its parts and sees what it bound") {
  CHECK(run("main => transaction { { a >> b } undo { d } >> fail };").calls == "a, b, d");
  CHECK(run("main => transaction { { a >> b } undo { d } };", {{"b", {"failure"}}}).calls == "a, b, ua");
  CHECK(run(R"(main => transaction { discover(!seat(S)) undo { free(S) } >> fail };
    service book { achieves seat(S); } service free(S) { needs seat(S); })",
            {{"book", {"seat(7)"}}})
            .calls == "book, free(7)");
}

TEST_CASE("a cancel undoes what is open and a second does not interrupt that") {
  const std::string program = "main => transaction { a } >> transaction { b >> c >> d } || wait 1h >> e;";
  const Script slow{{"c", {"ok @ 20"}}, {"uc", {"ok @ 20"}}};
  Script twice = slow;
  twice["outside"] = {"cancel @ 10", "cancel @ 30"};
  const Trial result = run(program, twice);
  CHECK(result.status == "cancelled");
  CHECK(result.calls == "a, b, c, uc, ub");
  twice["outside"] = {"cancel @ 10", "kill @ 30"};
  CHECK(run(program, twice).calls == "a, b, c, uc");
}

TEST_CASE("an undo that fails needs attention and no finished step of it is repeated") {
  const std::string program = "main => transaction { a >> b undo { ub >> uc } >> d };";
  Script script{{"d", {"failure(full)"}}, {"uc", {"failure(closed)", "ok"}}};
  const Trial stuck = run(program, script);
  CHECK(stuck.status == "needs_attention");
  CHECK(stuck.error ==
        "the undo of b failed: uc: declined: closed; the cause of the undo: d: declined: full");
  script["outside"] = {"resolve resend @ 10"};
  CHECK(run(program, script).calls == "a, b, d, ub, uc, uc, ua");
  for (const std::string decision : {"resolve answer @ 10", "resolve fail @ 10"}) {
    script["outside"] = {decision};
    const Trial result = run(program, script);
    CHECK(result.calls == "a, b, d, ub, uc, ua");
    CHECK(result.status == "failed");
  }
}

TEST_CASE("an undo falls back on its own handlers and rules before it needs attention") {
  const Script script{{"ub", {"failure"}}};
  CHECK(run("main => transaction { a undo { t } >> fail }; t => ub; t => uc;", script).calls == "a, ub, uc");
  CHECK(run("main => transaction { a undo { try { ub } catch { uc } } >> fail };", script).status ==
        "failed");
  const Trial result = run("main => transaction { a undo { ub || check open >> uc } >> fail };",
                           {{"outside", {"open @ 5", "resolve resend @ 10"}}});
  CHECK(result.calls == "a, ub, uc");
  CHECK(result.status == "failed");
}

TEST_CASE("an unknown outcome is undone if the undo needs nothing from the answer") {
  const std::string providers =
      R"(service free(S) { } service other { achieves seat(2); } main => discover(!seat(S)))";
  const Script lost{{"book", {"timeout"}}};
  const std::string book = "service book { achieves seat(S); undo { ";
  const Trial result = run(book + "ua }; }" + providers + ";", lost);
  CHECK(result.calls == "book, ua, other");
  CHECK(result.status == "achieved");
  CHECK(run(book + "free(S) }; }" + providers + ";", lost).status == "needs_attention");
  CHECK(run(book + "if seat(N) { free(N) } }; }" + providers + ";", lost).status == "needs_attention");
  CHECK(run(book + "ua }; }" + providers + " undo { free(S) };", lost).status == "needs_attention");
}

TEST_CASE("a discarded answer is undone if it changed the world") {
  const std::string program = R"(main => discover(!taxi(Id, Fare) where Fare < 10);
    service dear { achieves taxi(Id, Fare); undo { free(Id) }; } service cheap { achieves taxi(2, 5); }
    service free(Id) { })";
  const Trial result = run(program, {{"dear", {"taxi(1, 50)"}}});
  CHECK(result.calls == "dear, free(1), cheap");
  CHECK(result.beliefs == "taxi(2, 5)");
  CHECK(run(program, {{"dear", {"~taxi(1, 50)"}}}).calls == "dear, cheap");
}

TEST_CASE("an undo is inferred from requires and achieves") {
  const Trial result = run(R"(main => transaction { reserve(x) undo auto >> book undo auto >> fail };
    service reserve(I) { achieves reserved(I); } service release(I) { requires reserved(I); achieves ~reserved(I); }
    service book { achieves booking(Id); } service drop(Id) { needs booking(Id); achieves ~booking(Id); })",
                           {{"book", {"booking(7)"}}});
  CHECK(result.calls == "reserve(x), book, drop(7), release(x)");
  CHECK(result.status == "failed");
}

TEST_CASE("a step with no repair fails unsent") {
  const Trial result = run(R"(main => try { transaction { burn undo auto } } catch failure(R) { +why(R) };
    service burn { achieves ash; })");
  CHECK(result.calls.empty());
  CHECK(result.beliefs == "why(noRepair)");
}

TEST_CASE("a limit that is passed inside a transaction undoes it") {
  const Trial result = run("main => transaction { a >> t }; t => t;");
  CHECK(result.calls == "a, ua");
  CHECK(result.status == "failed");
  CHECK_THAT(result.error, containing("goals nest deeper than the limit"));
  CHECK_THAT(run("main => transaction { t(300) }; t(0) => skip; t(N) | N > 0 => t(N - 1) || u; u => skip; u "
                 "=> skip;")
                 .error,
             containing("nest deeper than the limit of 200"));
}

}  // namespace
}  // namespace goalflow::tests
