// Times the look-up of a `discover`: finding the candidates for a goal, and matching each of them.

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <stdexcept>

#include "logic/random.hpp"
#include "services/matching.hpp"

namespace goalflow {
namespace {

using logic::Kind;
using logic::Term;

constexpr std::size_t matches = 5;
constexpr std::size_t goals = 200;
constexpr std::size_t branching = 4;
/// The classes form a full tree of this size. The goals are among the parents of its leaves.
constexpr std::size_t classes = 5461;
constexpr std::size_t first_leaf = (classes - 1) / branching;
constexpr std::size_t first_goal = first_leaf - goals;
constexpr int rounds = 21;
constexpr int passes = 10;
constexpr double max_microseconds = 20;
constexpr double max_growth = 2;

Term class_of(std::size_t number) { return Term::compound(fmt::format("shop:Class{}", number)); }
Term item_of(std::size_t number) {
  return Term::compound("delivered", {Term::integer(static_cast<std::int64_t>(number))});
}

struct Market {
  std::string_view name;
  bool has_hierarchy = false;
  Kind sort = Kind::achieve;
  Term (*atom)(std::size_t) = class_of;
};

std::vector<logic::Formula> hierarchy() {
  std::vector<logic::Formula> laws;
  for (std::size_t number = 1; number < classes; ++number) {
    laws.push_back(Term::make(Kind::implication, {class_of(number), class_of((number - 1) / branching)}));
    if ((number - 1) % branching > 0)
      laws.push_back(Term::make(Kind::implication,
                                {class_of(number), Term::make(Kind::negation, {class_of(number - 1)})}));
  }
  return laws;
}

/// Each goal has `matches` services, scattered among others. In a hierarchy all but one offer a subclass, and
/// the others offer the classes above and beside the goals.
services::Catalog catalog_of(const Market& market, std::size_t size) {
  logic::Random random{1};
  std::vector<services::Service> all(size);
  for (std::size_t index = 0; index < size; ++index) {
    std::size_t offered = market.has_hierarchy ? random.below(first_goal) : classes + index;
    if (index < goals * matches) {
      offered = first_goal + (index / matches);
      if (market.has_hierarchy && index % matches > 0) offered = (offered * branching) + (index % matches);
    }
    all[index].name = fmt::format("service{}", index);
    (market.sort == Kind::achieve ? all[index].achieves : all[index].tells).push_back(market.atom(offered));
  }
  for (std::size_t index = size; index > 1; --index) std::swap(all[index - 1], all[random.below(index)]);
  return services::Catalog(std::move(all));
}

/// Microseconds of processor time for one look-up, over all of `wanted`.
double time_round(const services::Catalog& catalog, logic::Beliefs& beliefs, std::span<const Term> wanted) {
  const Term no_info = Term::boolean(true);
  std::size_t found = 0;
  const std::clock_t start = std::clock();
  for (int pass = 0; pass < passes; ++pass) {
    for (const Term& goal : wanted) {
      services::Matchmaker matchmaker(catalog, beliefs, logic::Time());
      for (const services::ServiceIndex index : catalog.candidates(goal.arg(0), beliefs.theory()))
        found += matchmaker.match(index, no_info, goal) ? 1 : 0;
    }
  }
  const auto ticks = static_cast<double>(std::clock() - start);
  if (found != passes * goals * matches) throw std::logic_error("a look-up found the wrong services");
  return ticks * 1e6 / CLOCKS_PER_SEC / (passes * goals);
}

/// Prints a row of the table, and returns whether it meets the targets.
bool measure(const Market& market) {
  logic::Beliefs beliefs(
      std::make_shared<logic::Theory>(market.has_hierarchy ? hierarchy() : std::vector<Term>(),
                                      std::vector<Term>(), std::vector<logic::Derivation>()));
  std::vector<Term> wanted;
  wanted.reserve(goals);
  for (std::size_t goal = 0; goal < goals; ++goal)
    wanted.push_back(Term::make(market.sort, {market.atom(first_goal + goal)}));
  const services::Catalog few = catalog_of(market, 1000);
  const services::Catalog many = catalog_of(market, 100'000);
  std::vector<double> among_few(rounds);
  std::vector<double> among_many(rounds);
  for (int round = 0; round < rounds; ++round) {
    among_few[round] = time_round(few, beliefs, wanted);
    among_many[round] = time_round(many, beliefs, wanted);
  }
  std::ranges::sort(among_few);
  std::ranges::sort(among_many);
  const double median = among_many[rounds / 2];
  const double growth = median / among_few[rounds / 2];
  fmt::print("| {} | {} | {:.1f} µs | {:.1f} µs | {:.2f} |\n", market.name, beliefs.theory().laws().size(),
             among_few[rounds / 2], median, growth);
  return median < max_microseconds && growth <= max_growth;
}

}  // namespace
}  // namespace goalflow

int main() try {
  using goalflow::logic::Kind;
  fmt::print("| Outputs | Laws | 1,000 services | 100,000 services | Ratio |\n|---|---|---|---|---|\n");
  bool is_met = goalflow::measure({"plain atoms"});
  is_met &= goalflow::measure({"one predicate, with an argument", false, Kind::achieve, goalflow::item_of});
  is_met &= goalflow::measure({"classes, `achieves`", true, Kind::achieve});
  is_met &= goalflow::measure({"classes, `tells`", true, Kind::test});
  return is_met ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 2;
}
