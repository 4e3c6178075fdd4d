// Theorem 1 of the GOAL-to-Jazzyk paper: an agent and its compiled machine have the same next mental states.

#include <fmt/format.h>

#include <algorithm>

#include "compiler/goal/load.hpp"
#include "logic/text/print.hpp"
#include "tests/compiler/goal/direct_agent.hpp"
#include "tests/compiler/loading.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::tests {
namespace {

using direct::Facts;
using direct::MentalState;
using logic::Term;
using namespace workflows;

Facts facts_of(std::span<const Term> terms) {
  Facts facts;
  for (const Term& term : terms) facts.insert(logic::to_text(term));
  return facts;
}

/// Notes the mental state at each action `reached(Goals)`.
class Observer final : public History {
 public:
  void add(const Record& record) override {
    if (record.kind != Record::Kind::action_done || record.subject.text() != "reached") return;
    MentalState state{facts_of(machine->beliefs().list()), {}};
    for (const Term& goal : record.subject.arg(0).args()) state.goals.insert(facts_of(goal.args()));
    states.insert(std::move(state));
  }
  bool wants_details() const override { return false; }

  const Machine* machine = nullptr;
  std::set<MentalState> states;
};

/// Replaces the loop by a transaction that takes one step, shows the state and fails, so that the machine
/// goes back to each choice that the step left open.
std::set<MentalState> next_states(Workflow workflow) {
  const auto loop = std::ranges::find_if(workflow.activities, [](const Activity& activity) {
    const auto* found = std::get_if<While>(&activity.what);
    return found != nullptr && logic::to_text(found->condition).starts_with("Moved");
  });
  REQUIRE(loop != workflow.activities.end());
  const auto place = loop - workflow.activities.begin();
  const ActivityId step = std::get<While>(loop->what).body;
  Action reached;
  reached.head = Term::compound("reached", {Term::variable("_")});
  workflow.declarations.actions.push_back(reached);
  const ActivityId show = workflow.add({Do{Term::compound("reached", {Term::variable("Goals")})}});
  const ActivityId fail = workflow.add({Check{Term::boolean(false)}});
  const ActivityId body = workflow.add({Sequence{{step, show, fail}}});
  workflow.activities[place].what = Transaction{body};

  Observer observer;
  Machine machine(workflow, observer);
  observer.machine = &machine;
  machine.handle(Start(), {});
  REQUIRE(machine.status() == Status::failed);
  return observer.states;
}

std::string machine_of(const std::string& agent) {
  logic::Diagnostics diagnostics;
  const auto source = logic::Source::from_bytes("t", agent);
  return compiler::bsm::to_text(compiler::goal::read_machine(source, {}, diagnostics).value());
}

std::string describe(const std::set<MentalState>& states) {
  std::string text;
  for (const MentalState& state : states) {
    text += fmt::format("{}", fmt::join(state.beliefs, " "));
    for (const Facts& goal : state.goals) text += fmt::format(" | {}", fmt::join(goal, " "));
    text += '\n';
  }
  return text;
}

TEST_CASE("Theorem 1: an agent and its machine have the same next mental states") {
  constexpr int steps_per_agent = 4;
  std::size_t states = 0;
  std::size_t with_a_choice = 0;
  for (const std::uint64_t seed : seeds(120)) {
    Dice dice(seed);
    direct::Agent agent = direct::random_agent(dice);
    for (int step = 0; step < steps_per_agent; ++step) {
      const std::string text = direct::to_text(agent);
      INFO(replay(seed) << "\n" << text);
      std::set<MentalState> expected = direct::next_states(agent);
      expected.erase(agent.state);
      const std::string machine = machine_of(text);
      REQUIRE(machine_of(machine) == machine);
      const compiler::Loaded loaded = must_load(text);
      for (const Workflow& workflow :
           {loaded.workflow, must_load(machine).workflow, through_xml(loaded).workflow}) {
        std::set<MentalState> found = next_states(workflow);
        found.erase(agent.state);
        REQUIRE(describe(found) == describe(expected));
      }
      ++states;
      if (expected.size() > 1) ++with_a_choice;
      if (expected.empty()) break;
      agent.state = dice.pick(std::vector(expected.begin(), expected.end()));
    }
  }
  if (states > 100) CHECK(with_a_choice * 3 > states);
}

}  // namespace
}  // namespace goalflow::tests
