#include "logic/join.hpp"

#include "logic/random.hpp"
#include "logic/resolution.hpp"
#include "logic/text/print.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::logic {
namespace {

class Maker {
 public:
  explicit Maker(std::uint64_t seed) : random_{seed} {}

  Term value() { return Term::integer(static_cast<std::int64_t>(random_.below(3))); }
  Term variable() { return Term::variable(std::string(1, "ABCD_"[random_.below(5)])); }
  Term argument() { return random_.below(4) == 0 ? value() : variable(); }

  Term atom(Term (Maker::*make_argument)()) {
    std::vector<Term> arguments(random_.below(4));
    for (Term& one : arguments) one = (this->*make_argument)();
    return Term::compound("p", std::move(arguments));
  }

  Guard guard(int depth) {
    std::vector<Guard> conditions(1 + random_.below(3));
    for (Guard& condition : conditions) {
      const std::uint64_t form = random_.below(8);
      if (form < 2) {
        condition = Term::make(form == 0 ? Kind::equal : Kind::unequal, {argument(), argument()});
      } else {
        condition =
            form == 2 && depth > 0 ? Term::make(Kind::unless, {guard(depth - 1)}) : atom(&Maker::argument);
      }
    }
    return Term::make(Kind::all, std::move(conditions));
  }

 private:
  Random random_;
};

TEST_CASE("a join finds what resolution finds in the same order") {
  constexpr std::uint64_t rounds = 5000;
  std::uint64_t solved = 0;
  for (std::uint64_t seed = 0; seed < rounds; ++seed) {
    Maker maker(seed);
    Beliefs beliefs;
    for (int i = 0; i < 24; ++i) beliefs.revise(maker.atom(&Maker::value));
    beliefs.revise(Term::make(Kind::negation, {maker.atom(&Maker::value)}));
    Bindings given;
    given.bind(maker.variable(), maker.value());
    const Guard guard = maker.guard(2);
    INFO("seed " << seed << ": " << to_text(guard));

    std::vector<Bindings> joined;
    std::vector<Bindings> resolved;
    const auto collect_in = [](std::vector<Bindings>& all) {
      return [&all](Bindings&& found) {
        all.push_back(std::move(found));
        return true;
      };
    };
    std::size_t work = 0;
    if (!Join(beliefs, given, work).solve(guard, collect_in(joined))) continue;
    Query query(beliefs, {});
    Resolution(query).solve(guard, given, collect_in(resolved));
    REQUIRE((joined == resolved));
    solved += joined.empty() ? 0 : 1;
  }
  CHECK(solved > rounds / 4);
}

}  // namespace
}  // namespace goalflow::logic
