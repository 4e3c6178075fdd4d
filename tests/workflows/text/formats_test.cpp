#include "workflows/text/formats.hpp"

#include "tests/workflows/bpel/support.hpp"

namespace goalflow::workflows {
namespace {

using tests::containing;

TEST_CASE("the text notation shows every activity") {
  CHECK(write_text(tests::read_workflow(tests::every_construct())) == R"x(workflow everything;
input customer;
output taxi(Id, Fare), Fare > 0;
law bus -> ride;
unique price(Item, _);
cheap(Item) :- price(Item, P), P < 10;
believe location("O'Hare\u0000\n");
goal !ride;
goal book(trip);
action board(Id) | taxi(Id, _) => +ride, -location(_);
service shuttle { takes location(Place); requires ~strike; needs customer(C); achieves bus, ticket; }
service cab(From, XTags) { achieves taxi(Id, Fare); }
service weather { tells rain; }
service log { }

!ride(Goal) =>
  choose Goal
  + ride | (location(Here))?  // by taxi
    cab^p(Here);
    (taxi(Id, _))?;
    board(Id);
    Why := base(Goal);
    return Why;
    return base(!ride)
  + (true)?
    X := discover^np(location(home), !ride) or Goal
  + otherwise
    throw failure(noRule, {})
  end

main =>
  scope N
    N := N + 1;
    while pending !ride, (N < 3; rain) do
      R := !ride(!ride where a, b)
    od;
    if R reaches !ride then
      drop(book(trip))
    elif not rain then
      wait 5m
    else
      skip
    fi;
    parallel
      await approved within 1d
    ||
      for price(Item, _) parallel 2 do
        +seen(Item)
      od
    ||
      discover^p(true, ?snow)
    end
  outOfStock(Item).Handler =>
    exit
  F.Handler =>
    throw F
  end
)x");
}

TEST_CASE("a picture leads from goals through rules to the services that match") {
  const Workflow workflow = tests::read_workflow(tests::every_construct());
  CHECK(write_mermaid(workflow) == R"x(flowchart LR
  n0[["everything"]]
  n1(["!ride"])
  n2>"no service matches"]
  n3["by taxi<br>ride<br>if location(Here)"]
  n4{{"cab"}}
  n5[/"board"/]
  n6["option"]
  n7{{"shuttle"}}
  n0 --> n1
  n0 -.->|"?snow"| n2
  n1 --> n3
  n3 --> n4
  n3 --> n5
  n1 --> n6
  n6 -.->|"!ride"| n7
)x");
  const std::string dot = write_dot(workflow);
  CHECK_THAT(dot, containing("  n3 [label=\"by taxi\\nride\\nif location(Here)\", shape=box];\n"));
  CHECK_THAT(dot, containing("  n3 -> n5;\n"));
  CHECK_THAT(dot, containing("  n6 -> n7 [label=\"!ride\", style=dashed];\n"));
}

TEST_CASE("the text notation shows transactions and undos and the world") {
  CHECK_THAT(write_text(tests::read_workflow(tests::transaction_constructs())), containing(R"x(
world {
  hold(R) causes held(R) for room(R);
  release(R) causes ~held(R) if held(R) for room(R);
  nonexecutable hold(R) if held(R) for room(R);
  caused busy if held(a);
  caused ~busy if ~busy after release(a);
  inertial held(R) for room(R);
  inertial busy;
}

hold.Undo => auto

charge.Undo =>
  refund^p(Id)

main =>
  transaction
    hold^p(a) undo auto else ~held(a);
    scope
      discover^p(true, !paid(Id))
    _.Handler =>
      skip
    Undo =>
      refund^p(Id)
    end
  end
)x"));
}

TEST_CASE("a picture shows transactions and what their undos call") {
  const Workflow workflow = tests::read_workflow(tests::transaction_constructs());
  CHECK(write_mermaid(workflow) == R"x(flowchart LR
  n0[["trip"]]
  n1[("transaction")]
  n2{{"hold"}}
  n3[/"undo hold<br>auto else #126;held(a)"\]
  n4{{"charge"}}
  n5[/"undo !paid(Id)"\]
  n6{{"refund"}}
  n7[/"undo<br>auto"\]
  n8[/"undo"\]
  n0 --> n1
  n1 --> n2
  n1 --> n3
  n1 -.->|"!paid(Id)"| n4
  n1 --> n5
  n5 --> n6
  n2 --> n7
  n4 --> n8
  n8 --> n6
)x");
  CHECK_THAT(write_dot(workflow), containing("  n1 [label=\"transaction\", shape=cylinder];\n"));
}

TEST_CASE("names stay text in pictures") {
  Workflow workflow;
  workflow.declarations.name = "-\"]<b>&lt;`%%\\N\n";
  workflow.main = workflow.add({Empty{}});
  CHECK(write_mermaid(workflow) ==
        "flowchart LR\n  n0[[\"#45;#34;#93;#60;b#62;#38;lt#59;#96;#37;#37;#92;N#92;n\"]]\n");
  CHECK_THAT(write_dot(workflow), containing(R"([label="-\"]<b>&amp;lt;`%%\\N\\n", )"));
}

}  // namespace
}  // namespace goalflow::workflows
