#include "orchestrator/simulator/explore/explore.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/load.hpp"
#include "orchestrator/simulator/simulation.hpp"
#include "services/json.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/property.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator::exploration {
namespace {

using Sets = std::vector<std::vector<std::string>>;

constexpr std::size_t service_count = 4;

/// A small orchestration over the services s0 to s3, and a scenario with odds for them.
class Generator {
 public:
  explicit Generator(std::uint64_t seed) : dice_(seed) {}

  std::string program() {
    std::string text = "orchestration x;\ngoal top";
    text += dice_.pick({";\n", ";\n", " attempts 2;\n", ";\ngoal !b;\n"});
    for (std::size_t left = dice_.between(1, 2); left > 0; --left) text += "top => " + plan(2) + ";\n";
    text += "top | " + mark() + " => " + plan(0) + ";\n!b => discover(!b);\n";
    text += dice_.pick({"", "", "law m0 -> m1;\n", "believe m0 or m2;\n", "believe ~m1;\n"});
    for (std::size_t index = 0; index < service_count; ++index) {
      const std::string output = fmt::format("{} and {}", index < 2 ? "a" : "b", mark());
      text += fmt::format("service s{} {{ achieves {}; {} }}\n", index, output,
                          dice_.pick({"", "on unknown => failure;", "requires m1;", "undo { +m2 };",
                                      "breaker 1 for 3s; timeout 2s; on unknown => failure;"}));
    }
    return text;
  }

  std::string scenario() {
    std::string text = "services:\n";
    for (std::size_t index = 0; index < service_count; ++index) {
      const auto turn = [&] {
        return fmt::format("{{random: [{{answer: ok, weight: 3, after: {}}}, {}]}}", dice_.pick({"0", "1s"}),
                           dice_.pick({"failure", "timeout", "{answer: failure, after: 1s}"}));
      };
      text += fmt::format("  s{}: [{}", index, turn());
      text += dice_.percent(30) ? ", " + turn() + "]\n" : "]\n";
    }
    return text +
           dice_.pick({"", "", "events: [{at: 1s, believe: m0}]", "events: [{at: 2s, believe: '~m1'}]"});
  }

 private:
  std::string mark() { return dice_.pick({"m0", "m1", "m2", "~m0", "~m1"}); }

  std::string plan(int depth) {
    if (depth == 0) {
      return dice_.pick<std::string>({"discover(!a)", "discover(!b)", "s0()", "s1()", "s2()", "s3()", "-a",
                                      "wait 1s", "check " + mark(), "check not " + mark()});
    }
    const std::string first = plan(depth - 1);
    const std::string second = plan(depth - 1);
    switch (dice_.below(7)) {
      case 0: return fmt::format("{{ {} || {} }}", first, second);
      case 1: return fmt::format("transaction {{ {} >> {} }}", first, second);
      case 2: return fmt::format("either {{ {} }} or {{ {} }}", first, second);
      case 3: return fmt::format("if {} {{ {} }} else {{ {} }}", mark(), first, second);
      default: return fmt::format("{} >> {}", first, second);
    }
  }

  tests::Dice dice_;
};

Scenario read(const std::string& name, const std::string& text, const workflows::Workflow& workflow) {
  logic::Diagnostics diagnostics;
  const auto scenario = read_scenario(services::Document(logic::Source::from_bytes(name, text)),
                                      workflow.declarations, diagnostics);
  REQUIRE(scenario);
  return *scenario;
}

workflows::Status status_of(const workflows::Workflow& workflow, const Scenario& scenario) {
  workflows::Report report;
  workflows::Machine machine(workflow, report);
  return simulate(workflow.declarations, scenario, scenario.start, machine, report).result.status;
}

/// By simulating every set of failing services. The first answer of each turn is the good one.
Sets defeating_sets(const workflows::Workflow& workflow, const Scenario& odds) {
  std::vector<unsigned> masks;
  Sets sets;
  for (unsigned mask = 0; mask < 1U << service_count; ++mask) {
    if (std::ranges::any_of(masks, [&](unsigned part) { return (part & mask) == part; })) continue;
    Scenario scenario = odds;
    std::vector<std::string> names;
    for (std::size_t index = 0; index < service_count; ++index) {
      for (Turn& turn : scenario.scripts[index]) turn.resize(1);
      if ((mask >> index & 1U) == 0) continue;
      names.push_back(fmt::format("s{}", index));
      scenario.scripts[index] = {Turn(1)};
      scenario.scripts[index][0][0].kind = Answer::Kind::formula;
      scenario.scripts[index][0][0].formula = logic::Term::compound("failure");
    }
    if (status_of(workflow, scenario) == workflows::Status::achieved) continue;
    masks.push_back(mask);
    sets.push_back(std::move(names));
  }
  std::ranges::sort(sets, {}, [](const auto& names) { return std::pair(names.size(), names); });
  return sets;
}

bool is_near(double a, double b) { return std::abs(a - b) < 1e-9; }

void compare_odds(const Analysis& merged, const Analysis& plain) {
  CHECK(is_near(merged.success.lower, plain.success.lower));
  CHECK(is_near(*merged.expected_calls, *plain.expected_calls));
  CHECK(is_near(*merged.expected_milliseconds / 1000, *plain.expected_milliseconds / 1000));
  for (const auto& [status, chance] : plain.endings) CHECK(is_near(merged.endings.at(status), chance));
  for (std::size_t goal = 0; goal < plain.goals.size(); ++goal)
    CHECK(is_near(merged.goals[goal].success.lower, plain.goals[goal].success.lower));
  REQUIRE(merged.left_standing.size() == plain.left_standing.size());
  for (std::size_t call = 0; call < plain.left_standing.size(); ++call)
    CHECK(is_near(*merged.left_standing[call].chance, *plain.left_standing[call].chance));
}

TEST_CASE("exploring agrees with unmerged enumeration and with simulation") {
  std::size_t saved_states = 0;
  for (const std::uint64_t seed : tests::seeds(300)) {
    Generator generator(seed);
    const std::string source = generator.program();
    const std::string yaml = generator.scenario();
    INFO(tests::replay(seed) << '\n' << source << yaml);
    logic::Diagnostics diagnostics;
    const auto loaded =
        compiler::load(logic::Source::from_bytes("x.orch", source), std::nullopt, diagnostics);
    REQUIRE(loaded);
    const workflows::Workflow& workflow = loaded->workflow;
    const Scenario scenario = read("s.yaml", yaml, workflow);

    Settings settings;
    settings.max_time = std::chrono::hours(1);
    const Analysis merged = explore(workflow, scenario, settings);
    settings.merges = false;
    const Analysis plain = explore(workflow, scenario, settings);
    REQUIRE(merged.is_complete);
    if (plain.is_complete) compare_odds(merged, plain);
    saved_states += plain.states - merged.states;

    Sets found;
    for (const DefeatedBy::Set& set : merged.defeated_by.sets) found.push_back(set.services);
    CHECK(found == defeating_sets(workflow, scenario));
    for (const Replay& replay : merged.replays) {
      const std::string json = services::to_json(replay.scenario);
      INFO(json);
      const Scenario shown = read("r.json", json, workflow);
      REQUIRE(shown.expect);
      CHECK(shown.expect->status == status_of(workflow, shown));
    }
  }
  CHECK(saved_states > 0);
}

}  // namespace
}  // namespace goalflow::orchestrator::exploration
