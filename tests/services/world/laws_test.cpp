// Effects, repairs and safety by the laws of a world.
#include <fmt/core.h>

#include <future>

#include "logic/text/print.hpp"
#include "services/world/limits.hpp"
#include "tests/services/world/scene.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

using logic::Term;
using logic::to_text;
using Verdict = services::Safety::Verdict;

Scene puppy(std::string_view believed = "", bool has_towel = true) {
  return Scene({{"putIntoWater"}, {"pullOut"}, {"shampoo"}, {"dryWithTowel"}},
               std::string("putIntoWater causes inWater; nonexecutable putIntoWater if inWater;"
                           "pullOut causes ~inWater; nonexecutable pullOut if ~inWater;"
                           "caused wet if inWater; inertial inWater; inertial wet;") +
                   (has_towel ? "dryWithTowel causes ~wet; nonexecutable dryWithTowel if inWater;" : ""),
               believed);
}

Scene supermarket() {
  return Scene(
      {{"move(X, From, To)"}},
      "move(X, From, To) causes on(X, To) for product(X), route(From, To);"
      "nonexecutable move(X, From, To) if ~on(X, From) for product(X), route(From, To);"
      "nonexecutable move(X, warehouse, better) if on(Y, better) for product(X), product(Y);"
      "caused ~on(X, P) if on(X, Q) for product(X), place(P), place(Q), P != Q;"
      "inertial on(X, P) for product(X), place(P);",
      "product(a), product(b), place(warehouse), place(better), place(normal), route(warehouse, better),"
      "route(warehouse, normal), route(better, warehouse), route(normal, warehouse), on(a, warehouse),"
      "on(b, warehouse)");
}

constexpr std::string_view coin =
    "caused heads if heads after toss; caused ~heads if ~heads after toss; inertial heads;";

/// A one-way ring of `size` places.
Scene ring(std::size_t size) {
  Scene scene(
      {{"go(From, To)"}},
      "go(A, B) causes at(B) and ~at(A) for next(A, B); nonexecutable go(A, B) if ~at(A) for next(A, B);"
      "inertial at(_);",
      "at(0)");
  for (std::size_t i = 0; i < size; ++i) scene.believe(fmt::format("next({}, {})", i, (i + 1) % size));
  return scene;
}

std::string complaint_about(std::string_view law) {
  logic::Diagnostics diagnostics;
  services::check_law(causal_laws(law).front(), catalog_of({{"toss"}, {"hold(Item)"}}), {}, diagnostics);
  return diagnostics.has_errors()
             ? diagnostics.sorted().front().message + " / " + diagnostics.sorted().front().hint
             : "";
}

TEST_CASE("world: a call has its direct and its indirect effects") {
  CHECK(puppy().effects("putIntoWater") == "+inWater, +wet");
  CHECK(puppy("inWater, wet").effects("pullOut") == "+~inWater");
  CHECK(puppy().effects("dryWithTowel") == "+~wet");
  CHECK(puppy().effects("pullOut") == "ruled out: the law on line 4 makes it nonexecutable while ~inWater");
  CHECK(supermarket().effects("move(b, warehouse, better)") == "+~on(b, warehouse), +on(b, better)");
  CHECK(puppy().world.is_fluent(Term::compound("wet")));
  CHECK_FALSE(puppy().world.is_fluent(Term::compound("pullOut")));
}

TEST_CASE("world: a call that no law mentions changes nothing") {
  CHECK(puppy("inWater").effects("shampoo").empty());
  CHECK(supermarket().effects("move(c, x, y)").empty());
  CHECK_THAT(supermarket().repair("move(c, x, y)"), containing("nothing says what move(c, x, y) changes"));
}

TEST_CASE("world: the believed state is closed under the static laws") {
  CHECK(puppy("inWater").effects("pullOut") == "+~inWater, +wet");
  CHECK(puppy("~wet, inWater").effects("pullOut") == "+~inWater, +wet");
  CHECK_THAT(puppy("inWater, ~wet").effects("pullOut"), containing("ruled out"));
  Scene moved = supermarket();
  moved.believe("on(b, normal)");
  CHECK_THAT(moved.effects("move(b, warehouse, better)"), containing("while ~on(b, warehouse)"));
  CHECK(Scene({{"a"}}, "a causes p; caused q; caused ~q;").effects("a") ==
        "ruled out: the static laws of the world contradict each other");
}

TEST_CASE("world: an answer narrows the outcomes and overrules the laws") {
  Scene scene({{"toss"}}, std::string(coin) + "caused rich if heads; caused ~rich if ~heads;");
  CHECK(scene.effects("toss") == "-heads, -~heads, -rich, -~rich");
  CHECK(scene.effects("toss", "heads and receipt(7)") == "+heads, +rich");
  CHECK(puppy().effects("putIntoWater", "~wet") == "+inWater");
}

TEST_CASE("world: a head that is no literal must leave one state") {
  CHECK(Scene({{"a"}}, "a causes p or q; inertial p; inertial q;", "p").effects("a") == "+~q, +p");
  CHECK(Scene({{"a"}}, "a causes p or q; inertial p; inertial q;").effects("a") == "-p, -~p, -q, -~q");
  // Neither can be flipped alone, but both together can.
  CHECK(Scene({{"a"}}, "a causes p <-> q;").effects("a") ==
        "ruled out: the laws of the world explain no state after it");
}

TEST_CASE("world: an atom that no law causes is a fact that stays") {
  Scene scene({{"ship"}}, "ship causes sent; nonexecutable ship if ~paid; inertial sent;");
  CHECK_THAT(scene.effects("ship"), containing("while ~paid"));
  scene.believe("paid");
  CHECK(scene.effects("ship") == "+sent");
  CHECK_FALSE(scene.world.is_fluent(Term::compound("paid")));
}

TEST_CASE("world: the ground laws follow the beliefs and threads may share them") {
  Scene scene = supermarket();
  const auto ask = [&](std::string_view believed) {
    Scene own = scene;
    own.believe(believed);
    std::string answers;
    for (int i = 0; i < 20; ++i) answers = own.effects("move(c, warehouse, normal)");
    return answers;
  };
  auto with_c = std::async(std::launch::async, ask, "product(c), on(c, warehouse)");
  CHECK(ask("on(c, warehouse)").empty());
  CHECK(with_c.get() == "+~on(c, warehouse), +on(c, normal)");
}

TEST_CASE("world: a law without for is ground by the call") {
  Scene scene(
      {{"move(X, From, To)"}},
      "move(X, From, To) causes on(X, To) and ~on(X, From); nonexecutable move(X, From, _) if ~on(X, From);"
      "nonexecutable move(_, roof, cellar); inertial on(_, _); caused seen(X, P) if on(X, P);"
      "caused ~seen(X, P) if ~on(X, P);",
      "on(box, cellar), on(cat, hall)");
  CHECK(scene.effects("move(box, cellar, roof)") == "+~on(box, cellar), +on(box, roof), +seen(box, roof)");
  CHECK(scene.repair("move(cat, hall, attic)") == "move(cat, attic, hall)");
  CHECK(scene.repair("move(box, cellar, roof)") == "move(box, roof, hall) >> move(box, hall, cellar)");
}

TEST_CASE("world: a law without meaning is reported") {
  CHECK(complaint_about("hold(I) causes held(I);").empty());
  CHECK(complaint_about("inertial held(_);").empty());
  CHECK(complaint_about("caused p(X) after toss for q(X);").empty());
  CHECK(complaint_about("tos causes p;") == "tos is not a call of a service / did you mean 'toss'?");
  CHECK_THAT(complaint_about("caused p after hold;"),
             containing("hold takes 1 argument, but this law gives it 0"));
  CHECK_THAT(complaint_about("toss causes p(X);"), containing("X has no value in this law"));
  CHECK_THAT(complaint_about("caused alarm if open(D);"), containing("`for item(D)`"));
  CHECK_THAT(complaint_about("nonexecutable toss if held(_);"), containing("_ has no value"));
  CHECK_THAT(complaint_about("toss causes p(X) for not q(X);"), containing("X has no value"));
  CHECK_THAT(complaint_about("hold(F) causes F;"), containing("is not a formula about fluents"));
  CHECK_THAT(complaint_about("toss causes at(time.now());"), containing("cannot read the clock"));
}

TEST_CASE("repair: the plan depends on the state before the call") {
  CHECK(puppy().repair("putIntoWater") == "pullOut >> dryWithTowel");
  CHECK(puppy("wet").repair("putIntoWater") == "pullOut");
  CHECK(puppy().repair("dryWithTowel").empty());
  CHECK(puppy().repair("putIntoWater", "~inWater") == "pullOut >> dryWithTowel");
  CHECK(puppy("", false).repair("putIntoWater", "~inWater") == "pullOut");
  CHECK(puppy("", false).repair("putIntoWater", "~wet") ==
        "none: no plan within the limit of 8 calls surely restores the state before it or reaches ~wet");
  CHECK(supermarket().repair("move(b, warehouse, better)") == "move(b, better, warehouse)");
}

TEST_CASE("repair: the plan works under every outcome") {
  Scene scene(
      {{"toss"}, {"turnDown"}, {"turnUp"}},
      std::string(coin) + "turnDown causes ~heads; nonexecutable turnDown if ~heads; turnUp causes heads;");
  CHECK(scene.repair("toss") == "turnUp >> turnDown");
  const std::vector<services::RepairStep> steps = scene.steps("toss").value();
  CHECK(text_of(steps[0].effects.value()) == "+heads");
  CHECK_FALSE(steps[1].effects);
}

TEST_CASE("repair: gambles do not distract from a sure plan among many calls") {
  Scene scene(
      {{"spoil"}, {"toss"}, {"shake"}, {"fix(N)"}, {"flip(N)"}},
      std::string(coin) +
          "spoil causes heads; fix(1) causes ready(1); fix(N) causes ready(N) and ~ready(N - 1) for N in [2, "
          "3];"
          "fix(4) causes ~heads and ~ready(3); nonexecutable fix(N) if ~ready(N - 1) for N in [2, 3, 4];"
          "flip(N) causes on(N) if ~on(N) for lamp(N); flip(N) causes ~on(N) if on(N) for lamp(N);"
          "inertial on(_); inertial ready(_); caused ~heads if ~heads after shake; caused ~heads if ~heads "
          "after flip(0);");
  for (int i = 0; i < 100; ++i) scene.believe(fmt::format("lamp({})", i));
  CHECK(scene.repair("spoil") == "fix(1) >> fix(2) >> fix(3) >> fix(4)");
}

TEST_CASE("repair: its calls meet their requires and needs") {
  const auto repair = [](const Offered& close, std::string_view believed = "") {
    return Scene({{"open"}, close, {"lift"}, {"drop"}},
                 "open causes ajar; close causes ~ajar; lift causes up; drop causes ~up; inertial ajar; "
                 "inertial up;",
                 believed)
        .repair("open");
  };
  CHECK(repair({.head = "close", .needs = "up"}) == "lift >> close >> drop");
  CHECK(repair({.head = "close", .precondition = "up"}) == "lift >> close >> drop");
  CHECK(repair({.head = "close", .needs = "~up"}) == "drop >> close");
  CHECK(repair({.head = "close", .precondition = "staffed"}) == "close");
  CHECK_THAT(repair({.head = "close", .precondition = "staffed"}, "~staffed"), containing("none"));
  CHECK_THAT(repair({.head = "close", .needs = "key(K)"}), containing("none"));
  CHECK(repair({.head = "close", .needs = "key(K)"}, "key(1)") == "close");
}

TEST_CASE("repair: a law's call may take a value of the answer") {
  Scene scene({{"book", "booking(Id)"}, {.head = "cancel(Ref)", .needs = "booking(Ref)"}},
              "book causes taken; cancel(_) causes ~taken; inertial taken;");
  CHECK(scene.repair("book") == "cancel(Id)");
}

TEST_CASE("repair: each bound is named when it is met") {
  CHECK(ring(services::max_repair_calls + 1).steps("go(0, 1)").value().size() == services::max_repair_calls);
  CHECK_THAT(ring(services::max_repair_calls + 2).repair("go(0, 1)"), containing("the limit of 8 calls"));

  Scene wide({{"a"}}, "a causes p(X, Y, Z) for n(X), n(Y), n(Z);");
  for (int i = 0; i < 47; ++i) wide.believe(fmt::format("n({})", i));
  CHECK(wide.repair("a") == "none: the world passed the limit of 100000 ground laws");
  CHECK_THROWS_AS(wide.effects("a"), logic::LimitError);
  CHECK(wide.safety("a").verdict == Verdict::undecided);

  Scene open({{"hold(I)"}, {"free(I)"}, {"burn(I)"}},
             "hold(I) causes held(I); free(I) causes ~held(I); burn(I) causes held(I) and burnt(I); inertial "
             "held(_);"
             "inertial burnt(_);");
  for (std::size_t i = 0; i < services::max_open_calls; ++i) open.believe(fmt::format("held({})", i));
  CHECK(open.repair("hold(x)") == "free(x)");
  CHECK_THAT(open.repair("burn(x)"), containing("the limit of 1000 calls to consider"));
}

TEST_CASE("safety: a check that is too hard is undecided") {
  // Each set of lamps that were off needs a plan of its own.
  Scene scene(
      {{"flood"}, {"dim(Row, N)"}},
      "flood causes lit(N) for lamp(N); dim(Row, N) causes ~lit(N) for lamp(N), lamp(Row); inertial lit(_);");
  for (int i = 0; i < 8; ++i) scene.believe(fmt::format("lamp({})", i));
  const services::Safety safety = scene.safety("flood");
  CHECK(safety.verdict == Verdict::undecided);
  CHECK(safety.detail == fmt::format("the check of repair safety passed the limit of {} units of effort",
                                     services::max_check_effort));
}

TEST_CASE("safety: the puppy and the supermarket") {
  const services::Safety dried = puppy().safety("putIntoWater");
  CHECK(dried.verdict == Verdict::safe);
  CHECK_FALSE(dried.has_one_plan);
  CHECK(puppy().safety("pullOut").has_one_plan);

  const services::Safety wet = puppy("wet", false).safety("putIntoWater");
  CHECK(wet.verdict == Verdict::unsafe);
  CHECK(to_text(wet.state) == "~inWater, ~wet");
  CHECK(puppy("", false).safety("putIntoWater", "~inWater").verdict == Verdict::goal_only);
  CHECK(puppy().safety("shampoo").verdict == Verdict::unsafe);

  CHECK(supermarket().safety("move(X, warehouse, better)").verdict == Verdict::safe);
  const services::Safety crowded = supermarket().safety("move(X, better, _)");
  CHECK(crowded.verdict == Verdict::unsafe);
  CHECK(to_text(crowded.call) == "move(a, better, warehouse)");
  CHECK(to_text(crowded.state) == "on(a, better), ~on(a, warehouse), on(b, better)");
}

TEST_CASE("safety: an open argument stands for any value") {
  Scene scene({{"hold(I)"}, {"free(I)"}},
              "hold(I) causes held(I); free(I) causes ~held(I); nonexecutable free(I) if stuck(I); inertial "
              "held(_);");
  const services::Safety safety = scene.safety("hold(Seat)");
  CHECK(safety.verdict == Verdict::unsafe);
  CHECK(to_text(safety.call) == "hold(Seat)");
  CHECK(to_text(safety.state) == "~held(Seat), stuck(Seat)");
  CHECK(scene.safety("free(Seat)").verdict == Verdict::safe);
}

TEST_CASE("safety: doubts about a world") {
  CHECK(services::doubts_about(puppy("inWater").situation()).empty());
  CHECK(services::doubts_about(supermarket().situation()).empty());
  CHECK(services::doubts_about(
            Scene({{"a"}}, "a causes p; inertial p; caused q if p; caused ~q if ~q;").situation())
            .empty());

  Scene forgetful({{"a"}, {"b"}}, "b causes q; inertial q; a causes p;");
  const auto uncaused = services::doubts_about(forgetful.situation());
  REQUIRE(uncaused.size() == 1);
  CHECK(uncaused[0].first == 3);
  CHECK_THAT(uncaused[0].second, containing("p may have no cause after b"));
  CHECK(forgetful.effects("b") == "ruled out: no law gives p a value after it");

  const auto broken = services::doubts_about(puppy("inWater, ~wet").situation());
  REQUIRE(broken.size() == 1);
  CHECK(broken[0].first == 5);
  CHECK_THAT(broken[0].second, containing("inWater is taken to be false"));
}

}  // namespace
}  // namespace goalflow::tests
