#include "logic/bindings.hpp"

#include <algorithm>
#include <random>
#include <string>

#include "tests/support/catch.hpp"

namespace goalflow::logic {
namespace {

TEST_CASE("many bindings behave as a plain stack does") {
  std::mt19937 random(GENERATE(1U, 2U, 3U));
  const auto any_variable = [&] { return Term::variable("V" + std::to_string(random() % 600)); };
  std::vector<Bindings::Entry> stack;
  const auto newest = [&](const Term& variable) {
    return std::ranges::find(stack.rbegin(), stack.rend(), variable, &Bindings::Entry::variable);
  };
  Bindings bindings;
  for (int round = 0; round < 4000; ++round) {
    const Term variable = any_variable();
    const auto entry = newest(variable);
    const auto roll = random() % 1000;
    if (roll < 3) {
      stack.resize(stack.size() - (random() % (stack.size() / 2 + 1)));
      bindings.truncate(stack.size());
    } else if (roll < 30) {
      if (entry != stack.rend()) stack.erase(std::next(entry).base());
      bindings.remove(variable);
    } else if (roll < 300) {
      stack.push_back({variable, std::nullopt});
      bindings.declare(variable);
    } else {
      (entry == stack.rend() ? stack.emplace_back(Bindings::Entry{variable}) : *entry).value =
          Term::integer(round);
      bindings.bind(variable, Term::integer(round));
    }
    const Term asked = any_variable();
    const Term* found = bindings.find(asked);
    const auto expected = newest(asked);
    const bool agrees = (found == nullptr ? std::nullopt : std::optional(*found)) ==
                        (expected == stack.rend() ? std::nullopt : expected->value);
    REQUIRE(agrees);
  }
  CHECK(std::ranges::equal(bindings.entries(), stack));
  CHECK(bindings.size() > 200);
}

}  // namespace
}  // namespace goalflow::logic
