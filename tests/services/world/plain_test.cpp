// Repairs and safety from the services' own `requires`, `needs` and `achieves`.
#include <fmt/core.h>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/world/limits.hpp"
#include "tests/services/world/scene.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

using logic::Term;
using logic::to_text;
using Verdict = services::Safety::Verdict;

Term term(std::string_view text) { return logic::parse(text, &logic::Parser::formula); }

Scene plain(const std::vector<Offered>& offered, std::string_view believed = "", logic::Theory theory = {}) {
  return Scene(offered, "", believed, std::move(theory));
}

const Offered reserve{"reserve", "reserved"};
const Offered release{"release", "~reserved", "reserved"};
const Offered book{"book", "booking(Id)"};
const Offered cancel{.head = "cancel(Ref)", .achieves = "~booking(Ref)", .needs = "booking(Ref)"};

TEST_CASE("plain repair: release takes back reserve") {
  CHECK(plain({reserve, release}).repair("reserve") == "release");
  CHECK(plain({reserve, release}, "reserved").repair("reserve").empty());
  CHECK(plain({reserve, release}, "reserved").repair("release") == "reserve");
  CHECK(plain({reserve, release}).repair("release") == "reserve");
  CHECK(plain({reserve, {"drop", "~reserved"}, release}).repair("reserve") == "drop");
  CHECK(plain({reserve}).repair("reserve") ==
        "none: no plan within the limit of 8 calls surely restores the state before it");
  CHECK(plain({{"reserve(Item)", "reserved(Item)"}, {"release(I)", "~reserved(I)", "reserved(I)"}},
              "reserved(2)")
            .repair("reserve(1)") == "release(1)");
}

TEST_CASE("plain repair: a step may use a value of the answer") {
  CHECK(plain({book, cancel}, "booking(old)").repair("book") == "cancel(Id)");
  // Booking again would give another booking.
  CHECK_THAT(plain({book, cancel}, "booking(old)").repair("cancel(old)"), containing("none"));
  CHECK_THAT(plain({{"book", "booking(_)"}, cancel}).repair("book"), containing("none"));
  CHECK_THAT(plain({{"book", "booking(Id), ~open"}, {"cancel(Ref)", "~booking(Ref)"}}).repair("book"),
             containing("none"));

  Scene taking =
      plain({book, {.head = "cancel", .achieves = "~booking(B)", .takes = "booking(B)"}}, "booking(old)");
  CHECK(to_text(taking.steps("book").value().at(0).bindings.to_term()) == "[B, Id]");
}

TEST_CASE("plain repair: needs must be established and requires only not denied") {
  const Offered guarded{.head = "release", .achieves = "~reserved", .needs = "session"};
  CHECK(plain({reserve, guarded, {"logIn", "session"}, {"logOut", "~session"}}).repair("reserve") ==
        "logIn >> release >> logOut");
  CHECK(plain({reserve, guarded, {"logIn", "session"}}).repair("reserve", "~reserved") == "logIn >> release");
  CHECK_THAT(plain({reserve, guarded, {.head = "ask", .tells = "session"}}).repair("reserve", "~reserved"),
             containing("none"));

  const Offered staffed{"release", "~reserved", "open"};
  CHECK(plain({reserve, staffed}).repair("reserve") == "release");
  CHECK_THAT(plain({reserve, staffed}, "~open").repair("reserve"), containing("none"));
  CHECK(plain({reserve, {.head = "release(Key)", .achieves = "~reserved", .needs = "key(Key), Key > 1"}},
              "key(1), key(2)")
            .repair("reserve") == "release(2)");
}

TEST_CASE("plain repair: several outputs are alternative outcomes") {
  const std::vector<Offered> services{{"order", "taxi, bus"}, {"noTaxi", "~taxi"}, {"noBus", "~bus"}};
  CHECK(plain(services).repair("order") == "noTaxi >> noBus");
  CHECK(plain({{"order", "taxi or bus"}, services[1], services[2]}).repair("order") == "noTaxi >> noBus");
  CHECK_THAT(plain({reserve, {"release", "~reserved, refused"}}).repair("reserve"), containing("none"));
}

TEST_CASE("plain repair: laws and unique facts apply") {
  const logic::Theory door({term("open <-> ~shut")}, {}, {});
  CHECK(plain({{"push", "open"}, {"pull", "shut"}}, "", door).repair("push") == "pull");
  CHECK(plain({{"push", "open"}, {"pull", "shut"}}, "shut", door).repair("push") == "pull");

  const logic::Theory one_colour({}, {term("colour(Car, _)")}, {});
  CHECK(plain({{"paint(Car, C)", "colour(Car, C)"}}, "colour(van, red), colour(bus, green)", one_colour)
            .repair("paint(van, blue)") == "paint(van, red)");
}

TEST_CASE("plain repair: what has no known effect has no repair") {
  CHECK(plain({{.head = "ask", .tells = "open"}}).repair("ask").empty());
  CHECK_THAT(plain({{"ping"}}).repair("ping", "true"), containing("nothing says what ping changes"));
}

TEST_CASE("plain repair: the laws of a world bind the calls that it uses") {
  const std::vector<Offered> services{reserve, release, {"drop", "~reserved"}};
  CHECK(Scene(services, "nonexecutable release if shut;", "shut").repair("reserve") == "drop");
  CHECK(Scene(services, "nonexecutable release if shut;").repair("reserve") == "release");
  CHECK(Scene(services, "release causes alarm; inertial alarm;").repair("reserve") == "drop");
}

TEST_CASE("plain repair: irrelevant services cost nothing") {
  std::vector<Offered> services{reserve};
  for (int i = 0; i < 3000; ++i)
    services.push_back({fmt::format("s{}", i), fmt::format("p{}", i), "reserved"});
  CHECK_THAT(plain(services).repair("reserve"), containing("no plan within the limit of 8 calls"));
}

TEST_CASE("plain repair: the bound on effort is named") {
  std::vector<Offered> services{reserve};
  for (int i = 0; i < 40; ++i)
    services.push_back({fmt::format("s{}", i), fmt::format("~reserved and p{}", i)});
  Scene scene = plain(services);
  for (int i = 0; i < 1000; ++i) scene.believe(fmt::format("fact({})", i));
  CHECK(scene.repair("reserve") ==
        fmt::format("none: the search for a repair passed the limit of {} units of effort",
                    services::max_world_effort));
  CHECK(scene.repair("reserve", "~reserved") == "s0");
}

TEST_CASE("plain safety: each way of believing the atoms that matter") {
  CHECK(plain({reserve, release}).safety("reserve").verdict == Verdict::safe);
  CHECK_FALSE(plain({reserve, release}).safety("reserve").has_one_plan);
  CHECK(plain({book, cancel}).safety("book").has_one_plan);
  CHECK(plain({{"hold(I)", "held(I)"}, {"free(I)", "~held(I)"}}).safety("hold(X)").verdict == Verdict::safe);

  const services::Safety shut = plain({reserve, {"release", "~reserved", "open"}}).safety("reserve");
  CHECK(shut.verdict == Verdict::unsafe);
  CHECK(to_text(shut.state) == "~reserved, ~open");

  Scene fee = plain({reserve, {"release", "~reserved and charged"}});
  CHECK(fee.safety("reserve").verdict == Verdict::unsafe);
  CHECK(fee.safety("reserve", "~reserved").verdict == Verdict::goal_only);
}

}  // namespace
}  // namespace goalflow::tests
