// Small programs with what they must do, on the machine and on the direct interpreter.

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

using goalflow::tests::containing;
using goalflow::tests::Trial;
using goalflow::tests::trial;

namespace {

/// The beliefs after running `plan` as the only task.
std::string after(const std::string& plan, const std::string& more = "") {
  return trial("goal t; t => " + plan + ";\n" + more).beliefs;
}

}  // namespace

TEST_CASE("the mathematical symbols stand for their ASCII forms") {
  const Trial run = trial(R"(
    believe größe, ¬晴れ;
    law größe ∧ ¬晴れ → 'any text';
    goal !fertig;
    !fertig | 'any text' ∨ (a ↔ b), 1 ≤ 2, 2 ≥ 1 ⇒ eins ≫ zwei;
    action eins ⇒ +x;
    action zwei ⇒ +fertig;)");
  CHECK(run.actions == "eins, zwei");
}

TEST_CASE("prefixed names leave named arguments and derivations as they are") {
  const Trial run = trial(R"(
    law books:Novel -> books:Book;
    believe q;
    p:-q;
    goal t;
    t | p => let Max = 3 >> list(Limit:Max) >> list((books:Novel)) >> discover(books:Title, !books:Book);
    service list(Limit) {}
    service shop { takes books:Title; achieves books:Novel; })");
  CHECK(run.calls == "list(3), list(books:Novel), shop");
  CHECK(run.beliefs == "q, books:Novel");
  CHECK_THAT(goalflow::tests::headlines("goal t; t => list(limit:max); service list(Size) {}"),
             containing("has no parameter 'limit'"));
}

TEST_CASE("keywords are ordinary atoms and name steps when quoted") {
  const Trial run = trial(R"(
    believe at(home), goal(x), wait, in(box), pending;
    check(X) :- goal(X);
    goal 'wait';
    'wait' | check(x), at(home), in(box), pending and wait => 'check' >> 'goal'(!service);
    action 'check' => +action;
    service 'goal' { achieves service; })");
  CHECK(run.status == "achieved");
  CHECK(run.calls == "goal");
}

TEST_CASE("an action that the laws rule out changes nothing") {
  const Trial run = trial(R"(
    law ~bad; law always;
    goal !g;
    !g => add;
    !g => drop;
    action add => +first, +bad;
    action drop => +second, -always;)");
  CHECK(run.status == "failed");
  CHECK(run.beliefs.empty());
  CHECK(run.actions.empty());
}

TEST_CASE("the result of an action is true and a later result hides an earlier one") {
  const Trial run = trial(R"(
    goal !g;
    !g => note >X> a(X, !p) >X> b(X, !g);
    action note => +noted;
    service a { achieves p; }
    service b { takes p; achieves g; })");
  CHECK(run.inputs == "true, p");
}

TEST_CASE("a call whose goal is believed passes on the reason and does not end the plan") {
  const Trial run = trial(R"(
    believe q, q -> p;
    goal ?p;
    ?p => a(!p) >X> b(X, ?p);
    service a { achieves p; }
    service b { takes q; tells p; })");
  CHECK(run.calls == "b");
  CHECK(run.inputs == "q and (q -> p)");
}

TEST_CASE("attempts after the second back off unless a period is given") {
  const std::string rest = "; !g => s(!g); service s { achieves g; }";
  CHECK(trial("goal !g attempts 2" + rest, {{"s", {"failure"}}}).elapsed == 0);
  CHECK(trial("goal !g attempts 5" + rest, {{"s", {"failure"}}}).elapsed == 7000);
  CHECK(trial("goal !g attempts 3 every 1m" + rest, {{"s", {"failure"}}}).elapsed == 120'000);
  CHECK(trial("goal !g attempts forever" + rest, {{"s", {"failure", "failure", "failure", "g"}}}).status ==
        "achieved");
}

TEST_CASE("a subgoal binds its variables and its where reaches the calls of its rules") {
  const Trial run = trial(R"(
    goal ride;
    ride => !taxi(Id, Fare) where Fare <= 50 >> +took(Id, Fare);
    !taxi(I, F) => discover(!taxi(I, F));
    service dear { achieves taxi(Id, Fare); }
    service fair { achieves taxi(Id, Fare); })",
                          {{"dear", {"taxi(1, 80)"}}, {"fair", {"taxi(2, 60) and taxi(3, 42.5)"}}});
  CHECK(run.beliefs == "taxi(2, 60), taxi(3, 42.5), took(3, 42.5)");
}

TEST_CASE("a test goal binds from the answer and not from older beliefs") {
  const Trial run = trial(R"(
    believe price(tea, 1);
    goal t;
    t => discover(?price(tea, P)) >> +seen(P);
    service shop(Item) { tells price(Item, P); })",
                          {{"shop", {"price(tea, 2)"}}});
  CHECK(run.calls == "shop(tea)");
  CHECK_THAT(run.beliefs, containing("seen(2)"));
}

TEST_CASE("a service's variables come from the goal and the info before the beliefs") {
  const Trial run = trial(R"(
    believe from(home), user(ann);
    goal !at(work);
    !at(To) => discover(from(station), !at(To));
    service nowhere(Ticket) { takes from(_); achieves at(To); }
    service cab(From, To, User) { takes from(From), user(User); achieves at(To); })");
  CHECK(run.calls == "cab(station, work, ann)");
}

TEST_CASE("outputs match with the values that takes and needs give them") {
  const std::string by_law = "law paid(7) -> settled; service pay { takes bill(N); achieves paid(N); }";
  CHECK(after("discover(bill(7), !settled)", by_law) == "paid(7)");
  CHECK(trial("goal t; t => discover(bill(8), !settled);" + by_law).calls.empty());
  const std::string next = "believe n(1); service next(Tag) { needs n(N); achieves step(N + 1, Tag); }";
  CHECK(trial("goal t; t => next(!step(2, a));" + next).calls == "next(a)");
  CHECK(trial("goal t; t => next(!step(3, a));" + next).calls.empty());
}

TEST_CASE("a goal without attempts is achieved only by the way") {
  CHECK(trial("goal !g attempts 0; !g => +g;").status == "failed");
  CHECK(trial("goal !g attempts 0; goal t; !g => +other; t => +g;").beliefs == "g");
}

TEST_CASE("a task gives values to the arguments that its caller left open") {
  CHECK(after("twice(4, Y) >> +got(Y)", "twice(X, Y) => let Y = 2 * X;") == "got(8)");
  CHECK(after("split([1, 2, 3], [H | T]) >> +got(H, T)", "split(L, M) | M = L => skip;") == "got(1, [2, 3])");
}

TEST_CASE("derived predicates recurse and negate") {
  const std::string blocks = R"(
    believe on(a, b), on(b, c), block(a), block(b), block(c);
    above(X, Y) :- on(X, Y);
    above(X, Z) :- on(X, Y), above(Y, Z);
    clear(B) :- block(B), not on(_, B);
    append([], L, L) :- true;
    append([H | T], L, [H | R]) :- append(T, L, R);)";
  CHECK_THAT(after("for clear(B), above(B, Y) { +under(Y) }", blocks),
             containing("block(c), under(b), under(c)"));
  CHECK_THAT(after("for append(A, B, [1, 2]) { +cut(A, B) }", blocks),
             containing("cut([], [1, 2]), cut([1], [2]), cut([1, 2], [])"));
  CHECK(trial("goal !ready; ready :- a, not b; !ready => +a >> +late;").beliefs == "a");
}

TEST_CASE("a derivation without end meets its limit") {
  CHECK_THAT(trial("goal t; t | loop(1) => skip; loop(X) :- loop(X);").error,
             containing("2000000 steps, while deriving loop/1"));
  CHECK_THAT(trial("goal t; t | p => skip; p :- not p;").error,
             containing("negations nest deeper than the limit of 500"));
}

TEST_CASE("unique keeps the newest fact for each key and a wildcard forgets every match") {
  CHECK(after("+price(a, 1) >> +price(b, 2) >> +(price(a, 3) and price(a, 4))", "unique price(Item, _);") ==
        "price(b, 2), price(a, 4)");
  CHECK(after("+p(1, a) >> +p(2, a) >> +p(1, b) >> -p(_, a)") == "p(1, b)");
}

TEST_CASE("a variable of a block does not outlive it") {
  CHECK(after("+p(1) >> +q(2) >> if p(X) { +a(X) } >> if q(X) { +b(X) }") == "p(1), q(2), a(1), b(2)");
  CHECK(after("if no { let X = 1 } else { let X = 2 } >> +x(X)") == "x(2)");
  CHECK(after("try { let X = 1 >> fail } catch failure { let X = 2 } >> +x(X)") == "x(2)");
  CHECK(after("{ let A = 1 || let B = 2 } >> +sum(A + B)") == "sum(3)");
  CHECK(after("let Result = 1 >> let Goal = 2 >> s >> +v(Result, Goal)", "service s { }") == "v(1, 2)");
}

TEST_CASE("an object pattern needs only the members that it names") {
  CHECK(after(R"(let {"id": Id, "tags": [T | _]} = {"n": 1, "tags": [a, b], "id": 7} >> +got(Id, T))") ==
        "got(7, a)");
}

TEST_CASE("branches overlap and a bounded loop runs so many at a time") {
  const std::string services = "service a { } service b { } service s(N) { }";
  CHECK(trial("goal t; t => a || b;" + services, {{"a", {"ok @ 30"}}, {"b", {"ok @ 20"}}}).elapsed == 30);
  const Trial run =
      trial("goal t; t => for N in [1, 2, 3, 4, 5] parallel 2 { s(N) };" + services, {{"s", {"ok @ 10"}}});
  CHECK(run.calls == "s(1), s(2), s(3), s(4), s(5)");
  CHECK(run.elapsed == 30);
}

TEST_CASE("a loop over a list visits equal items too and a rule is not tried twice for them") {
  CHECK(trial("goal t; t => for X in [1, 1, 2], X < 2 { s(X) }; service s(N) { }").calls == "s(1), s(1)");
  CHECK(trial("goal t; t | X in [1, 1, 2] => s(X); service s(N) { }", {{"s", {"failure"}}}).calls ==
        "s(1), s(2)");
}

TEST_CASE("a failing branch stops the others but an answer on its way is recorded") {
  const Trial run = trial(R"(
    goal t;
    t => hotel >> never1 || flight || wait 1h >> never1;
    t | room => +kept;
    service hotel { achieves room; }
    service flight { achieves seat; }
    service never1 { })",
                          {{"hotel", {"room @ 50"}}, {"flight", {"failure @ 10"}}});
  CHECK(run.calls == "hotel, flight");
  CHECK(run.beliefs == "room, kept");
  CHECK(run.elapsed == 50);
}

TEST_CASE("one branch can await what another brings about") {
  const Trial run = trial("goal t; t => await price(P) within 1h >> +saw(P) || wait 5s >> +price(3);");
  CHECK(run.beliefs == "price(3), saw(3)");
  CHECK(run.elapsed == 5000);
  CHECK(trial("goal t; t => await nothing;").status == "waiting");
}

TEST_CASE("the pattern of a handler is evaluated and takes nothing if it has no value") {
  CHECK(
      after(
          R"(let O = {"id": 2} >> try { throw lost(2) } catch lost(O.id + 1) { +no } catch lost(O.id) { +yes })") ==
      "yes");
  CHECK(after("let N = 0 >> try { throw lost(2) } catch lost(1 / N) { +no } catch F { +saw(F) }") ==
        "saw(lost(2))");
}

TEST_CASE("a service's parameter may be left unnamed") {
  CHECK(trial("goal t; t => s(1, 2, 3); service s(_, X, _) { }").calls == "s(1, 2, 3)");
}

TEST_CASE("a thrown fault passes through goals until a handler takes it") {
  const std::string inner = "inner => throw outOfStock(tea, 3); inner => +fellBack;";
  CHECK(after("try { inner } catch other { +no } catch outOfStock(Item) { +lacks(Item) }", inner) ==
        "lacks(tea)");
  CHECK(after("try { try { inner } catch F { +saw(F) >> throw F } } catch { +again }", inner) ==
        "saw(outOfStock(tea, 3)), again");
  const Trial run = trial("goal inner;" + inner);
  CHECK(run.status == "failed");
  CHECK(run.error == "nothing caught the fault outOfStock(tea, 3)");
}

TEST_CASE("each kind of failure has its reason") {
  const auto reason_of = [](const std::string& step) {
    return trial("goal t; t => try { " + step + R"( } catch F { +why(F.reason) };
                 law ~bad; none | false => skip; service s { } service needy { needs key; } service odd { achieves p; })",
                 {{"s", {R"(failure("busy"))"}}, {"odd", {"~p"}}})
        .beliefs;
  };
  CHECK(reason_of("s") == R"(why("busy"))");
  CHECK(reason_of("needy") == "why(noService)");
  CHECK(reason_of("odd") == "why(discarded)");
  CHECK(reason_of("none") == "why(noRule)");
  CHECK(reason_of("check absent") == "why(guard)");
  CHECK(reason_of("+bad") == "why(ruledOut)");
  CHECK(reason_of("let X = 1 / 0") == "why(badValue)");
  CHECK(reason_of("await absent within 1s") == "why(timeout)");
  CHECK(reason_of("fail") == "why(fail)");
}

TEST_CASE("what becomes of a call without an answer") {
  const auto run = [](const std::string& clauses, const std::vector<std::string>& answers) {
    const Trial result = trial("goal t; t => s; t => other; service other { } service s { " + clauses + " }",
                               {{"s", answers}});
    return result.status + ": " + result.calls;
  };
  const std::string post = R"(http POST "http://localhost/x"; )";
  CHECK(run("achieves p;", {"timeout"}) == "needs_attention: s");
  CHECK(run("tells p;", {"timeout"}) == "achieved: s, other");
  CHECK(run("achieves p; on unknown => failure;", {"timeout"}) == "achieved: s, other");
  CHECK(run("achieves p; retry 1;", {"timeout", "ok"}) == "achieved: s");
  CHECK(run("achieves p; retry 1;", {"timeout", "failure"}) == "achieved: s, other");
  CHECK(run("achieves p; retry 1;", {"timeout", "busy"}) == "needs_attention: s");
  CHECK(run(post + "retry 3;", {"timeout", "ok"}) == "needs_attention: s");
  CHECK(run(post + "retry 3; idempotent;", {"timeout", "ok"}) == "achieved: s");
  CHECK(run(post + "retry 2;", {"busy", "busy", "ok"}) == "achieved: s");
  CHECK(run(post + "retry 1;", {"busy", "busy", "ok"}) == "achieved: s, other");
}
