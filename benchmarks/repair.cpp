// Times the search for a five-step repair in worlds of 200 fluents and 500 ground actions, from unground
// laws.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ctime>

#include "logic/random.hpp"
#include "logic/text/parser.hpp"
#include "services/matching.hpp"
#include "services/world/safety.hpp"
#include "services/world/world_index.hpp"

namespace goalflow {
namespace {

using logic::CausalLaw;
using logic::Parser;
using logic::Term;
using enum CausalLaw::Kind;

constexpr std::size_t fluents = 200;
constexpr std::size_t actions = 500;
constexpr std::size_t repair_calls = 5;
constexpr std::size_t rounds = 11;
constexpr double max_milliseconds = 100;

struct Setting {
  std::string name;
  std::vector<services::Service> services;
  std::vector<CausalLaw> laws;
  logic::Beliefs beliefs;
  /// Of the first service.
  Term call;

  void offer(std::string_view head) {
    const Term atom = logic::parse(head, &Parser::atom);
    services.emplace_back().name = atom.text();
    for (const Term& variable : atom.args())
      services.back().parameters.push_back({variable, variable.text()});
  }

  void add(CausalLaw::Kind kind, std::string_view subject, std::string_view effect,
           std::string_view condition, std::string_view range) {
    CausalLaw& law = laws.emplace_back();
    law.kind = kind;
    if (!subject.empty()) law.after = logic::parse(subject, &Parser::atom);
    law.effect = logic::parse(effect, &Parser::formula);
    law.condition = logic::parse(condition, &Parser::formula);
    law.range = logic::parse(range, &Parser::guard);
  }

  void believe(std::string_view fact) { beliefs.revise(logic::parse(fact, &Parser::formula)); }
};

/// 20 crates and 10 depots. Each of 25 one-way roads leads a crate one, two or back one depot along a ring.
Setting depots() {
  constexpr std::size_t places = 10;
  Setting world{.name = "depots"};
  world.offer("move(C, From, To)");
  world.add(causes, "move(C, From, To)", "at(C, To)", "true", "crate(C), road(From, To)");
  world.add(nonexecutable, "move(C, From, To)", "false", "~at(C, From)", "crate(C), road(From, To)");
  world.add(caused, "", "~at(C, P)", "at(C, Q)", "crate(C), depot(P), depot(Q), P != Q");
  world.add(inertial, "", "at(C, P)", "true", "crate(C), depot(P)");
  for (std::size_t crate = 0; crate < fluents / places; ++crate)
    world.believe(fmt::format("crate({0}) and at({0}, {1})", crate, crate % places));
  for (std::size_t place = 0; place < places; ++place) {
    world.believe(fmt::format("depot({0}) and road({0}, {1}) and road({0}, {2})", place, (place + 1) % places,
                              (place + 2) % places));
    if (place >= 3 && place < 8) world.believe(fmt::format("road({}, {})", place, place - 1));
  }
  world.call = logic::parse("move(0, 0, 1)", &Parser::atom);
  return world;
}

/// Each of 499 buttons, wired at random, lights two lamps and puts out a third unless a fourth is lit. A
/// surge puts out ten lamps, and five buttons somewhere among the others light just those.
Setting switchboard() {
  constexpr std::size_t lit = 50;
  constexpr std::size_t spacing = actions / repair_calls;
  Setting world{.name = "switchboard"};
  world.offer("surge");
  world.offer("press(N)");
  world.add(causes, "surge", "~lit(L)", "true", fmt::format("lamp(L), L < {}", 2 * repair_calls));
  world.add(causes, "press(N)", "lit(A) and lit(B) and ~lit(C)", "true", "wired(N, A, B, C, D)");
  world.add(nonexecutable, "press(N)", "false", "lit(D)", "wired(N, A, B, C, D)");
  world.add(inertial, "", "lit(L)", "true", "lamp(L)");
  for (std::size_t lamp = 0; lamp < fluents; ++lamp)
    world.believe(fmt::format("lamp({0}) and {1}lit({0})", lamp, lamp < lit ? "" : "~"));
  logic::Random random{1};
  for (std::size_t button = 1; button < actions; ++button) {
    std::array<std::size_t, 4> lamps{};
    for (std::size_t& lamp : lamps) lamp = random.below(fluents);
    if (const std::size_t pair = button / spacing; button % spacing == spacing / 2)
      lamps = {2 * pair, (2 * pair) + 1, lit + random.below(fluents - lit),
               lit + random.below(fluents - lit)};
    world.believe(fmt::format("wired({}, {}, {}, {}, {})", button, lamps[0], lamps[1], lamps[2], lamps[3]));
  }
  world.call = Term::compound("surge");
  return world;
}

/// The median processor time of `work`, in milliseconds.
double time_of(const std::function<void()>& work, std::size_t count = rounds) {
  std::vector<double> times(count);
  for (double& time : times) {
    const std::clock_t start = std::clock();
    work();
    time = 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  }
  std::ranges::sort(times);
  return times[count / 2];
}

bool measure(Setting setting) {
  const services::Catalog catalog(setting.services);
  const services::Call call =
      *services::Matchmaker(catalog, setting.beliefs, {}).match_direct(0, setting.call.args());
  const logic::Formula no_fallback = Term::boolean(false);
  std::size_t length = 0;
  const auto repair_in = [&](const services::World& world) {
    const auto repair =
        services::find_repair({world, catalog, setting.beliefs, {}}, catalog[0], call, no_fallback);
    length = repair ? repair->size() : 0;
  };
  const double cold = time_of([&] { repair_in(services::World(setting.laws, catalog)); });

  const services::World world(setting.laws, catalog);
  const auto ground = world.index().ground({}, setting.beliefs, {});
  const double warm = time_of([&] { repair_in(world); });
  const double effects =
      time_of([&] { world.effects(call.label, Term::boolean(true), setting.beliefs, {}).value(); });
  services::Safety safety;
  const double check = time_of(
      [&] {
        safety = services::check_safety({world, catalog, setting.beliefs, {}}, 0, setting.call.args(),
                                        no_fallback);
      },
      3);
  constexpr std::array verdicts{"safe", "goal only", "unsafe", "undecided"};
  fmt::print(
      "{}: {} fluents, {} actions, {} rules; a repair of {} calls in {:.1f} ms cold and {:.1f} ms once "
      "ground; "
      "effects in {:.1f} ms; {} in {:.0f} ms\n",
      setting.name, ground->fluents().size(), ground->actions().size(), ground->rules().size(), length, cold,
      warm, effects, verdicts.at(std::to_underlying(safety.verdict)), check);
  return ground->fluents().size() == fluents && ground->actions().size() == actions &&
         length == repair_calls && cold < max_milliseconds;
}

}  // namespace
}  // namespace goalflow

int main() {
  const bool depots_pass = goalflow::measure(goalflow::depots());
  return goalflow::measure(goalflow::switchboard()) && depots_pass ? 0 : 1;
}
