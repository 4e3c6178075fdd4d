// What `check` says of transactions, undos and worlds.

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

using goalflow::tests::containing;
using goalflow::tests::diagnose;
using goalflow::tests::headlines;

namespace {

/// The headlines of `rules`, which start on line 2, with a few services.
std::string review(const std::string& rules) {
  return headlines(rules +
                   "\ngoal t; service a { } service b { } service drop(X) { }\n"
                   "service cab { achieves taxi(Id); } service look { tells seen; }");
}

std::string lacks_undo(const std::string& place, const std::string& service,
                       const std::string& cause = "a transaction") {
  return place + ": warning: '" + service + "' alters the world and has no undo, but " + cause +
         " may discard this call";
}

}  // namespace

TEST_CASE("an undo out of place is a syntax error") {
  CHECK(review("t => a undo b;") == "2:13: error: expected '{' or 'auto', found 'b'");
  CHECK(review("t => a >X> undo { b };") == "2:12: error: this 'undo' follows no step");
  CHECK(review("t => a undo { } undo auto;") == "2:17: error: the step has its 'undo' already");
  CHECK(review("t => transaction a;") == "2:18: error: expected '{', found 'a'");
  CHECK(headlines("service s { undo auto; undo { }; }") == "2:24: error: the service has its 'undo' already");
  CHECK(headlines("transaction => skip;") == "2:1: error: the keyword 'transaction' cannot name this task");
  CHECK(review("t => undo; undo => skip;").empty());
}

TEST_CASE("only a call has an inferred undo") {
  for (const std::string step : {"u", "+p", "!g", "{ a }", "act", "transaction { a }"}) {
    CHECK(review("u => skip; !g => +g; action act => +p; t => transaction { " + step + "\nundo auto };") ==
          "3:1: error: 'undo auto' follows only the call of a service");
  }
  CHECK(review("t => a undo auto >> cab(!taxi(_)) undo auto else ~p >X> discover(!taxi(1)) undo auto;")
            .empty());
}

TEST_CASE("names in an undo are resolved") {
  CHECK_THAT(diagnose("service cancel { } service s { undo { cancle }; }"),
             containing("did you mean 'cancel'?"));
  CHECK(review("t => a undo { drop };") ==
        "2:15: error: the call of 'drop' lacks the required parameter 'X'");
}

TEST_CASE("an undo sees what its step bound and binds nothing for later steps") {
  CHECK(review("t => cab(!taxi(Id)) undo { drop(Id) >> drop(X) } >X> skip;").empty());
  CHECK(review("t => a undo { drop(Id) } >> cab(!taxi(Id));") == "2:20: error: unbound variable Id");
  CHECK_THAT(diagnose("t => a undo { let N = 1 } >> +n(N); service a { }"),
             containing("what an undo binds has no value after it"));
  CHECK(review("t => a undo { fail } >> drop(N);") == "2:30: error: unbound variable N");
  CHECK(review("t => transaction { let N = 1 } >> drop(N);").empty());
  CHECK_THAT(diagnose("t => s(!p(Id)) undo auto else ~p(Id); service s { achieves p(X); }"),
             containing("a repair is worked out before its step is sent"));
}

TEST_CASE("the undo of a service sees the variables of its description") {
  CHECK(headlines("service s(A) { takes b(B); needs c(C); achieves d(D); undo { +gone(A, B, C, D) }; }")
            .empty());
  CHECK(headlines("service s { needs not c(C); undo { +gone(C) }; }") == "2:42: error: unbound variable C");
  CHECK_THAT(diagnose("service s(Room) { undo auto else ~held(Rom); }"), containing("did you mean 'Room'?"));
}

TEST_CASE("each bad law of a world is reported") {
  CHECK(headlines("service a { }\nworld {\n  inertal p;\n  a cause p;\n  caused p if q, r;\n  inertial p\n  "
                  "nonexecutable 3;\n}\nworld { a causes p };") ==
        "4:3: error: 'inertal' starts no law\n"
        "5:5: error: expected 'causes', found 'cause'\n"
        "6:16: error: expected ';', found ','\n"
        "7:13: error: expected ';', found 'nonexecutable'\n"
        "8:17: error: expected the call of a service, found '3'\n"
        "10:20: error: expected ';', found '}'");
  CHECK(headlines("world {\n  inertial p;\nservice a { }") ==
        "4:1: error: expected a law or '}', found 'service'");
  CHECK_THAT(diagnose("service book { } world { bok causes p; }"), containing("did you mean 'book'?"));
  CHECK_THAT(diagnose("service a { } world { a causes p(X); }"), containing("X has no value in this law"));
  CHECK(headlines("service a { retry many; } world { a causes p; }") ==
        "2:19: error: expected a number of retries, found 'many'");
}

TEST_CASE("a world makes its fluents change") {
  CHECK(review("believe ~open; t => a >> enter; service enter { requires open; } world { a causes open; "
               "inertial open; }")
            .empty());
}

TEST_CASE("a call that a transaction may take back needs an undo") {
  CHECK(review("t => transaction { a >> b };") == lacks_undo("2:20", "a"));
  CHECK(review("t => transaction { a >> wait 1s };") == lacks_undo("2:20", "a"));
  CHECK(review("t => transaction { for p(_) { a } };") == lacks_undo("2:31", "a"));
  CHECK(review("t => transaction { a || b undo { } };") == lacks_undo("2:20", "a"));
  CHECK(review("t => transaction { transaction { a } >> b };") == lacks_undo("2:34", "a"));
  CHECK(review("t => transaction { { a >> b } undo { drop(1) } >> b };") == lacks_undo("2:22", "a"));
  CHECK(review("t => transaction { u >> b }; u => !g;\n!g => discover(!taxi(_)) >> +g;") ==
        lacks_undo("3:7", "cab"));
  CHECK_THAT(review("t => transaction { discover(!taxi(_)) >> b }; service bus { achieves taxi(1); }"),
             containing("'bus' and 'cab' alter the world and have no undo"));
  CHECK_THAT(diagnose("goal t; t => transaction { a >> a }; service a { }"),
             containing("'undo { }' says that nothing needs undoing"));
}

TEST_CASE("a call that nothing takes back needs no undo") {
  for (const std::string rules : {
           "t => a >> b;",
           "t => transaction { a } >> b;",
           "t => transaction { a >> +p >> skip >> note }; action note => +q;",
           "t => transaction { look(?seen) >> a undo { } >> u }; u => if p { a } else { b };",
           "t => transaction { u undo { a >> b } >> b }; u => a;",
           "t => transaction { s >> t }; service s { undo auto; }",
       }) {
    INFO(rules);
    CHECK(review(rules).empty());
  }
}

TEST_CASE("a call whose answer a where may discard needs an undo") {
  CHECK(review("t => cab(!taxi(Id) where Id > 1);") == lacks_undo("2:6", "cab", "a 'where'"));
  CHECK(review("t => !taxi(Id) where Id > 1;\n!taxi(_) => a >> cab(!taxi(_));") ==
        lacks_undo("3:18", "cab", "a 'where'"));
  CHECK(review("t => cab(!taxi(Id) where Id > 1) undo { drop(Id) };").empty());
}

TEST_CASE("an undo that nothing can run is a warning") {
  const std::string idle = ": warning: this undo can never run: its step is in no transaction";
  CHECK(review("t => u undo { a }; u => b;") == "2:8" + idle);
  CHECK(review("t => look undo { a };") == "2:11" + idle);
  CHECK(review("t => transaction { a undo { +p undo { b } } };") == "2:32" + idle);
  CHECK(review("t => transaction { fail undo { a } };") ==
        "2:25: warning: this undo can never run: its step never succeeds");
  CHECK(review("t => transaction { u }; u => +p undo { a };").empty());
  CHECK(review("t => a undo { b };").empty());
}
