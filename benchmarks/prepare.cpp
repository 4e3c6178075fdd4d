// Times `prepare` as composition from scratch, among many services that are of no use.

#include "workflows/search/prepare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <stdexcept>

namespace goalflow {
namespace {

using logic::Kind;
using logic::Term;
using services::Service;

constexpr std::size_t irrelevant = 10'000;
constexpr int rounds = 11;
constexpr double max_milliseconds = 100;

Term fact(std::size_t number) { return Term::compound(fmt::format("fact{}", number)); }

/// A service that achieves fact `number`, and needs the facts from `first` up to but not including `last`.
Service maker(std::size_t number, std::size_t first = 0, std::size_t last = 0) {
  std::vector<Term> needs;
  for (std::size_t other = first; other < last; ++other) needs.push_back(fact(other));
  Service service;
  service.needs = Term::make(Kind::all, std::move(needs));
  service.achieves.push_back(fact(number));
  return service;
}

/// The goal is fact 0. The other services use facts from 100 on.
struct Market {
  std::string_view name;
  std::size_t length = 0;
  std::vector<Service> services;
};

Market chain() {
  Market market{"a chain", 10, {maker(9)}};
  for (std::size_t i = 0; i < 9; ++i) market.services.push_back(maker(i, i + 1, i + 2));
  return market;
}

Market tree(std::string_view name, std::size_t size, std::size_t branching, std::size_t providers) {
  Market market{name, size, {}};
  for (std::size_t i = 0; i < size * providers; ++i) {
    const std::size_t first = ((i % size) * branching) + 1;
    market.services.push_back(maker(i % size, first, std::min(first + branching, size)));
  }
  return market;
}

/// One of the prerequisites spoils the last step, which the estimate does not foresee.
Market detour() {
  Market market = tree("20 prerequisites and a detour", 21, 20, 1);
  const Term over_limit = Term::compound("overLimit");
  market.services[0].precondition = Term::make(Kind::negation, {over_limit});
  market.services[1].achieves = {Term::make(Kind::conjunction, {fact(1), over_limit})};
  market.services.emplace_back().achieves = {market.services[0].precondition};
  ++market.length;
  return market;
}

/// Prints a row of the table, and returns whether it meets the target.
bool measure(Market market) {
  // Half of them are possible from the start, and the others as the composition goes on.
  for (std::size_t i = 0; i < irrelevant; ++i)
    market.services.push_back(maker(100 + i, i % 10, (i % 10) + (i % 2)));
  for (std::size_t i = 0; Service & service : market.services) service.name = fmt::format("service{}", i++);
  workflows::Workflow workflow;
  workflow.declarations.catalog = services::Catalog(std::move(market.services));
  logic::Beliefs beliefs;
  const workflows::Activity step{workflows::Check{fact(0)}};
  std::vector<double> times(rounds);
  for (double& time : times) {
    const std::clock_t start = std::clock();
    const auto way = workflows::shortest_preparation(
        {workflow, {}, beliefs, {}, step, {}, {}, {}, {}, [](std::size_t /*bytes*/) {}});
    time = static_cast<double>(std::clock() - start) * 1e3 / CLOCKS_PER_SEC;
    if (!way || way->size() != market.length) throw std::logic_error("a preparation has the wrong length");
  }
  std::ranges::sort(times);
  fmt::print("| {} | {} | {:.1f} ms |\n", market.name, market.length, times[rounds / 2]);
  return times[rounds / 2] < max_milliseconds;
}

}  // namespace
}  // namespace goalflow

int main() try {
  using namespace goalflow;
  fmt::print("| Composition | Calls | Time |\n|---|---|---|\n");
  bool is_met = measure(chain());
  is_met &= measure(tree("a tree", 10, 3, 1));
  is_met &= measure(tree("a tree, with 20 providers of each part", 10, 3, 20));
  is_met &= measure(tree("20 prerequisites, with 5 providers of each", 21, 20, 5));
  is_met &= measure(detour());
  return is_met ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 2;
}
