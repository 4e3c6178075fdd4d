// What the steps and constraints of lookahead compile to, and what `check` says of them.

#include <fmt/format.h>

#include "compiler/interpreter/interpreter.hpp"
#include "tests/compiler/loading.hpp"
#include "tests/compiler/trial.hpp"
#include "workflows/callable.hpp"

namespace goalflow::compiler {
namespace {

using tests::compiled;
using tests::containing;
using tests::diagnose;

const std::string few_services =
    "\nservice a { } service b(X) { } service cab { achieves taxi(Id), g; } service ask { tells p; }";

std::string notation(const std::string& rules) { return tests::notation_of(compiled(rules + few_services)); }
std::string review(const std::string& rules) { return tests::headlines(rules + few_services + " goal t;"); }

std::string callable(const std::string& declarations, const workflows::Constraints& own = {}) {
  const services::Catalog catalog = workflows::callable_services(compiled(declarations).workflow, own);
  std::string names;
  for (const services::Service& service : catalog.services())
    names += (names.empty() ? "" : " ") + service.name;
  return names;
}

TEST_CASE("each step of lookahead becomes its activity") {
  CHECK_THAT(notation("t => achieve p, q by { a } unless r or s >> b(1);"),
             containing("achieve p, q unless r or s by Result := a^p() end; Result := b^p(1)"));
  CHECK_THAT(notation("t => lookahead p by { a } unless q;"),
             containing("achieve p unless q by lookahead achieve p unless q by Result := a^p() end end end"));
  CHECK_THAT(notation("t => lookahead { repeat { a } };"),
             containing("lookahead repeat Result := a^p() end end"));
  CHECK_THAT(
      notation("t => either { a } or { } or { fail };"),
      containing(
          "choose with retry + (true)? // option 1 Result := a^p() + (true)? // option 2 skip + (true)? "
          "// option 3 throw failure(fail) + otherwise throw failure(noOption) end"));
  CHECK_THAT(notation("t => pick q(X), X > 1 { b(X) };"),
             containing("+ (q(X), X > 1)? // pick Result := b^p(X)"));
}

TEST_CASE("approve is an atom where a condition can start with it") {
  CHECK_THAT(notation("t => lookahead approve { a };"), containing("lookahead approve 5 Result"));
  const auto [written, read] = GENERATE(table<std::string, std::string>({
      {"approve", "approve by lookahead achieve"},
      {"approve(x)", "approve(x) by lookahead achieve"},
      {"approve and p", "approve and p by lookahead achieve"},
      {"approve, p", "approve, p by lookahead achieve"},
      {"approve approve", "approve by lookahead approve 5"},
      {"approve (p or q)", "p or q by lookahead approve 5"},
      {"approve by", "by by lookahead approve 5"},
      {"approve not p", "not p by lookahead approve 5"},
  }));
  CHECK_THAT(notation("t => lookahead " + written + " by { a };"), containing("achieve " + read));
}

TEST_CASE("the rule's goal is tested after an achieve") {
  CHECK_THAT(notation("!g => achieve p by { } >> a;"),
             containing("achieve p by skip end; if g then return base(!g) fi;"));
}

TEST_CASE("a preparation stands right before its step") {
  CHECK_THAT(notation("t => prepare b(1) undo auto >X> b(X);"),
             containing("lookahead prepare b^p(1) end end; X := b^p(1) undo auto;"));
  CHECK_THAT(notation("t => prepare cab(!g);"),
             containing("if Result = false then lookahead prepare cab^p(true, !g) end end;"));
  CHECK_THAT(notation("t => prepare check q(X) >> b(X);"), containing("prepare (q(X))? end end; (q(X))?;"));
  CHECK_THAT(
      notation("t => let Y = 1 >> prepare u(Y, k); u(X, k) | q(X, Y) => a; u(2, _) | r => a; u(_, j) => a;"),
      containing("prepare ((q(Y, Y_r); 2 = Y, r))? end") || containing("prepare (q(Y, Y_r); 2 = Y, r)? end"));
  CHECK_THAT(notation("t => prepare !h; !h | q => a;"), containing("h; q"));
  CHECK_THAT(notation("t => prepare u; u | q => a; u => a;"), !containing("prepare"));
}

TEST_CASE("constraints and freshness go through the XML") {
  CHECK_THAT(notation("desirable b(X) only if X > 1; desirable b only if p; never p, not q;"),
             containing("desirable b(X) only if X > 1; desirable b only if p; never p, not q;"));
  CHECK_THAT(notation("service s(A, B) { tells q; fresh 90s; } desirable s(B: X) only if X > 1;"),
             containing("desirable s(_, X) only if") && containing("{ tells q; fresh 90s; }"));
}

TEST_CASE("a malformed step of lookahead names its cause") {
  CHECK(review("t => achieve p { a };") == "2:16: error: expected 'by', found '{'");
  CHECK(review("t => achieve by { a };") == "2:14: error: expected a condition, found 'by'");
  CHECK_THAT(diagnose("t => achieve !p by { };"), containing("write it without '!' or '?'"));
  CHECK_THAT(diagnose("t => lookahead aprove { };"), containing("did you mean 'approve'?"));
  CHECK(review("t => either { a };") == "2:18: error: expected 'or', found ';'");
  CHECK(review("t => pick { a };") == "2:11: error: expected a condition, found '{'");
  CHECK(review("t => prepare { a };") ==
        "2:14: error: 'prepare' takes one action, call, task, goal or 'check'");
  CHECK(review("t => prepare prepare a;") ==
        "2:14: error: 'prepare' takes one action, call, task, goal or 'check'");
  CHECK_THAT(diagnose("t => lookahed;"), containing("did you mean 'lookahead'?"));
  CHECK(review("t => a; desirable a if p;") == "2:21: error: expected 'only if', found 'if'");
  CHECK(review("t => a; action pick => +p;") == "2:16: error: the keyword 'pick' cannot name this action");
  CHECK(review("t => 'pick' >> check never(repeat); action 'pick' => +never(repeat);").empty());
  CHECK_THAT(review("t => a; service s { tells q; fresh 0s; }"), containing("'fresh' must be longer than 0"));
}

TEST_CASE("what the steps of lookahead bind") {
  CHECK(review("t => either { check taxi(X) } or { let X = 1 } or { fail } >> b(X);").empty());
  CHECK(review("t => lookahead { check taxi(X) } >> b(X);").empty());
  CHECK(review("t => achieve taxi(X) by { cab(!taxi(X)) } >> b(X);").empty());
  CHECK(review("t => u(X) >> b(X); u(X) => pick taxi(X) { a };").empty());
  for (const std::string step :
       {"either { check taxi(X) } or { a }", "pick taxi(X) { a }", "lookahead { repeat { let X = 1 } }",
        "achieve p by { let X = 1 }", "achieve p by { a } unless taxi(X)"})
    CHECK_THAT(review("t => " + step + " >> b(X);"), containing("error: unbound variable X"));
  CHECK(review("t => achieve taxi(X) by { b(X) };") == "2:29: error: unbound variable X");
  CHECK(review("t => a; desirable b(X) only if X > Y;") == "2:36: error: unbound variable Y");
  CHECK(review("t => a; never X > 1;") == "2:15: error: unbound variable X");
}

TEST_CASE("a repeat that nothing can make take a round gets a warning") {
  CHECK(review("t => repeat { a };") ==
        "2:6: warning: this 'repeat' never takes a round: it is in no lookahead or transaction");
  CHECK(review("t => lookahead { u }; u => !h; !h => repeat { ask };").empty());
  CHECK(review("t => transaction { repeat { ask } };").empty());
  CHECK(review("t => lookahead p by { repeat { ask } };").empty());
}

TEST_CASE("a constraint that is useless gets a warning") {
  CHECK_THAT(diagnose("service rent { } desirable rnet only if true;"),
             containing("warning: no action or service fits rnet") && containing("did you mean 'rent'?"));
  CHECK_THAT(diagnose("service b(X) { } desirable b(_, _) only if false;"),
             containing("'b' takes 1 argument;"));
  CHECK_THAT(diagnose("goal t; t => skip; desirable t only if false;"), containing("it is a task"));
  CHECK(review("t => a; desirable a only if false;").empty());
  CHECK(review("t => a; believe taxi(7); never taxi(N), N > 5;") ==
        "2:32: warning: the start state breaks this constraint: taxi(7), 7 > 5 holds");
  CHECK(review("t => a; input user; never not user(_);").empty());
  CHECK_THAT(review("t => a; never p, not p;"), containing("this guard can never hold"));
  CHECK_THAT(review("t => achieve p and ~p by { a };"), containing("this guard can never hold"));
  CHECK_THAT(review("t => a; service s { achieves q; fresh 1m; }"),
             containing("'fresh' has no effect on 's'"));
}

TEST_CASE("a missing undo is found inside the steps of lookahead") {
  for (const std::string steps : {"either { a } or { skip } >> ask", "pick p { a } >> ask",
                                  "lookahead { a } >> ask", "prepare a >> ask", "repeat { a }",
                                  "achieve p by { a }", "a >> pick p { }", "a >> either { ask } or { ask }"})
    CHECK_THAT(review("t => transaction { " + steps + " };"),
               containing("'a' alters the world and has no undo"));
  CHECK(review("t => transaction { either { a } or { b(1) } };").empty());
}

TEST_CASE("the interpreter refuses each part of lookahead") {
  const auto [word, text] =
      GENERATE(table<std::string, std::string>({{"achieve", "t => achieve p by { };"},
                                                {"lookahead", "t => lookahead { };"},
                                                {"lookahead", "t => lookahead p by { };"},
                                                {"either", "t => either { } or { };"},
                                                {"pick", "t => pick p { };"},
                                                {"repeat", "t => repeat { };"},
                                                {"prepare", "t => prepare a;"},
                                                {"desirable", "desirable a only if p;"},
                                                {"never", "never p;"}}));
  CHECK_THAT(beyond_interpreter(compiled(text + few_services).program.value()).value().value,
             containing("'" + word + "'"));
}

TEST_CASE("the services that a preparation could call are callable") {
  const std::string world =
      "service rent { requires ~overLimit; needs licensed; achieves car; } service pay { needs cash; "
      "achieves ~overLimit; }"
      "service bank { achieves cash; } service map { achieves hasMap; } service lookUp { tells onFile; }"
      "action license | onFile => +licensed; service insure { achieves insured; }";
  CHECK(callable(world + "t => rent;") == "rent");
  CHECK(callable(world + "t => prepare rent;") == "rent pay bank lookUp");
  CHECK(callable(world + "t => prepare license;") == "lookUp");
  CHECK(callable(world + "t => prepare check hasMap;") == "map");
  CHECK(callable(world + "t => prepare bank; desirable bank only if insured;") == "bank insure");
  CHECK(callable(world + "t => prepare bank;",
                 {{{logic::Term::compound("bank"), logic::Term::compound("insured")}}, {}}) == "bank insure");
}

}  // namespace
}  // namespace goalflow::compiler
