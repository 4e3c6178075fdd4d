// The short search, and the solver behind it, against truth tables and a problem that the search gives up on.
#include "logic/propagation.hpp"

#include "logic/consistency.hpp"
#include "logic/formula.hpp"
#include "logic/support.hpp"
#include "logic/text/print.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/truth_table.hpp"

namespace goalflow::tests {
namespace {

using logic::Formula;
using logic::Kind;
using logic::Term;

TEST_CASE("what the short search decides agrees with truth tables") {
  for (const std::uint64_t seed : seeds(3000)) {
    Dice dice(seed);
    const std::vector<Formula> laws = random_laws(dice, table_atoms(), 8);
    const logic::LawIndex index(laws);
    const Formula holding = random_formula(dice, table_atoms(), dice.below(6));
    const Formula failing = random_formula(dice, table_atoms(), dice.below(4));
    INFO(replay(seed) << "\nlaws: " << logic::to_text(laws) << "\nholding: " << logic::to_text(holding)
                      << "\nfailing: " << logic::to_text(failing));
    const bool expected = (table_of(laws) & table_of(holding) & ~table_of(failing)).any();
    const logic::BeliefStore no_beliefs;
    REQUIRE(logic::can_hold(index, {&holding, 1}, {&failing, 1}).value_or(expected) == expected);
    REQUIRE(logic::can_hold(index, {&holding, 1}, {&failing, 1}, &no_beliefs).value_or(expected) == expected);
  }
}

TEST_CASE("a deep hierarchy needs no solver") {
  const auto level = [](int depth) { return Term::compound("level", {Term::integer(depth)}); };
  std::vector<Formula> laws;
  laws.reserve(10'000);
  for (int depth = 0; depth < 10'000; ++depth)
    laws.push_back(Term::make(Kind::implication, {level(depth + 1), level(depth)}));
  const logic::LawIndex index(laws);
  const std::vector<Formula> top{level(0)};
  const std::vector<Formula> bottom{level(10'000)};
  CHECK((logic::can_hold(index, bottom, top) == false));
  CHECK((logic::can_hold(index, top, bottom) == true));
}

TEST_CASE("the solver decides what the short search gives up on") {
  constexpr int holes = 6;
  const auto sits = [](int pigeon, int hole) {
    return Term::compound("sits", {Term::integer(pigeon), Term::integer(hole)});
  };
  const Term crowded = Term::compound("crowded");
  std::vector<Formula> laws;
  std::vector<Formula> seated;
  for (int pigeon = 0; pigeon <= holes; ++pigeon) {
    std::vector<Formula> places;
    for (int hole = 0; hole < holes; ++hole) {
      places.push_back(sits(pigeon, hole));
      for (int other = 0; other < pigeon; ++other) {
        const Formula both = Term::make(Kind::conjunction, {sits(pigeon, hole), sits(other, hole)});
        laws.push_back(Term::make(Kind::implication, {both, crowded}));
      }
    }
    seated.push_back(Term::make(Kind::disjunction, std::move(places)));
  }
  const logic::Theory theory(laws, {}, {});
  REQUIRE(!logic::can_hold(theory.index(), seated, {&crowded, 1}).has_value());
  CHECK(theory.entails(Term::make(Kind::conjunction, seated), crowded));
  seated.push_back(negated(seated.back()));
  CHECK(logic::some_subset_entails(seated, crowded, theory));
  CHECK(!logic::some_subset_entails(std::span(seated).subspan(1), crowded, theory));
}

}  // namespace
}  // namespace goalflow::tests
