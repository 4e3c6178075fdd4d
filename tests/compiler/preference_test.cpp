// The order in which `discover` tries services, on the machine and on the direct interpreter.

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"

using goalflow::tests::containing;
using goalflow::tests::headlines;
using goalflow::tests::trial;

namespace {

/// The services in the order tried, when all decline.
std::string order_under(const std::string& preference) {
  const std::vector<std::string> no{"failure"};
  return trial(preference + R"(
    law novel -> book; law tome <-> book; law book -> item;
    goal t; t => discover(!book);
    service unpriced { achieves book; }
    service novels { achieves novel; cost 1; }
    service items { achieves item; cost 0; }
    service closed { achieves book; needs open; cost 0; }
    service dear { achieves book; cost 10; }
    service tomes { achieves tome; cost 2.5; }
    service twin { achieves book; cost 1.0; })",
               {{"unpriced", no}, {"novels", no}, {"dear", no}, {"tomes", no}, {"twin", no}})
      .calls;
}

}  // namespace

TEST_CASE("preferences order the matches and declared order breaks ties") {
  CHECK(order_under("") == "unpriced, novels, dear, tomes, twin");
  CHECK(order_under("prefer reliability;") == "unpriced, novels, dear, tomes, twin");
  CHECK(order_under("prefer degree;") == "unpriced, dear, tomes, twin, novels");
  CHECK(order_under("prefer cost;") == "novels, twin, tomes, dear, unpriced");
  CHECK(order_under("prefer cost, degree;") == "twin, novels, tomes, dear, unpriced");
  CHECK(order_under("prefer degree, cost;") == "twin, tomes, dear, unpriced, novels");
}

TEST_CASE("an output with variables is exact for a goal that it fits") {
  CHECK(trial(R"(
    prefer degree;
    goal t; t => discover(?price(book, P));
    service bundle { tells price(I, P) and stocked; }
    service plain { tells price(I, P); })",
              {{"plain", {"price(book, 3)"}}})
            .calls == "plain");
}

TEST_CASE("an instance learns which services are reliable") {
  CHECK(trial(R"(
    prefer reliability;
    goal t; t => ask >> ask >> ask;
    ask => transient discover(!p);
    service declines { achieves p; }
    service strays { achieves p; }
    service sound { achieves p; })",
              {{"declines", {"failure"}}, {"strays", {"q"}}})
            .calls == "declines, strays, sound, sound, sound");
}

TEST_CASE("prefer and cost remain ordinary names") {
  CHECK(trial("goal prefer; prefer => prefer(cost); prefer(X) => cost; action cost => +prefer;").beliefs ==
        "prefer");
}

TEST_CASE("a wrong preference or cost is refused") {
  CHECK_THAT(headlines("prefer speed;"), containing("'speed' is not a preference"));
  CHECK_THAT(headlines("prefer cost, cost;"), containing("'cost' is preferred twice"));
  CHECK_THAT(headlines("prefer cost; prefer degree;"), containing("'prefer' stands once"));
  CHECK_THAT(headlines("prefer;"), containing("expected degree, cost or reliability"));
  CHECK_THAT(headlines("service s { cost -1; }"), containing("expected a cost such as 0 or 2.5"));
  CHECK_THAT(headlines("service s { cost 1; cost 2; }"), containing("has its 'cost' already"));
}
