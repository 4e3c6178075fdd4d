// Theorem 1: a program does under the goal semantics what its workflow, read back from XML, does on the
// machine.
#include <algorithm>
#include <map>
#include <optional>

#include "compiler/interpreter/interpreter.hpp"
#include "logic/text/print.hpp"
#include "tests/compiler/equivalence/driver.hpp"
#include "tests/compiler/equivalence/load_text.hpp"
#include "tests/support/catch.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/machine/snapshot.hpp"
#include "workflows/report.hpp"

namespace goalflow::tests {
namespace {

using workflows::Order;

constexpr std::uint64_t program_count = 2000;
constexpr std::size_t entries_shown = 40;

/// A machine of which nothing but a snapshot outlives an event.
class RestartedMachine final : public workflows::Executor {
 public:
  RestartedMachine(const workflows::Workflow& workflow, workflows::History& history)
      : workflow_(workflow), history_(history), machine_(std::in_place, workflow, history) {}

  std::vector<workflows::Command> handle(const workflows::Event& event, logic::Time now) override {
    std::vector<workflows::Command> commands = machine_->handle(event, now);
    const std::string snapshot = workflows::save(machine_->state());
    machine_.emplace(workflow_, history_, workflows::restore(snapshot, workflow_));
    return commands;
  }
  workflows::Status status() const override { return machine_->status(); }
  const logic::Beliefs& beliefs() const override { return machine_->beliefs(); }
  const std::vector<bool>& achieved() const override { return machine_->achieved(); }
  std::string problem() const override { return machine_->problem(); }

 private:
  const workflows::Workflow& workflow_;
  workflows::History& history_;
  std::optional<workflows::Machine> machine_;
};

/// Empty if the traces are equal; else what led up to the first difference, and that difference.
std::string difference(const Trace& goals, const Trace& machine) {
  const auto [left, right] = std::ranges::mismatch(goals.entries(), machine.entries());
  if (left == goals.entries().end() && right == machine.entries().end()) return {};
  std::string text;
  const std::ptrdiff_t shown = std::min<std::ptrdiff_t>(left - goals.entries().begin(), entries_shown);
  for (auto entry = left - shown; entry != left; ++entry)
    text += "both:        " + logic::to_text(*entry) + "\n";
  text += "interpreter: " + (left == goals.entries().end() ? "nothing more" : logic::to_text(*left)) + "\n";
  return text +
         "machine:     " + (right == machine.entries().end() ? "nothing more" : logic::to_text(*right));
}

/// Compares the two semantics on random programs, and counts in how many of them each thing happened.
class Comparison {
 public:
  explicit Comparison(Part part) {
    for (const std::uint64_t seed : seeds(program_count)) {
      Dice dice(seed);
      const RandomProgram random = random_program(dice, part);
      INFO(replay(seed) << "\n" << random.source);
      const compiler::Loaded compiled = load_text(random.source);
      const compiler::Loaded reread = load_text(workflows::write_bpel(compiled.workflow));
      for (const Order order : {Order::declared, Order::random}) {
        INFO((order == Order::declared ? "in declared order" : "in random order"));
        // Neither may behave differently for being watched, so one order has a detailed history.
        const bool detailed = (seed % 2 == 0) == (order == Order::declared);
        compare(*compiled.program, reread.workflow, {seed, order, part, random.atoms}, detailed);
      }
      ++programs_;
    }
  }

  /// Requires that each feature showed in a share of the programs within these bounds, in percent.
  void require_share(std::initializer_list<const char*> features, double least, double most = 100) {
    // A few cases, run to look into a failure, say nothing of the generator.
    if (programs_ < program_count) return;
    for (const char* feature : features) {
      const double percent = 100.0 * static_cast<double>(counts_[feature]) / static_cast<double>(programs_);
      INFO(feature);
      CHECK(percent >= least);
      CHECK(percent <= most);
    }
  }

 private:
  void compare(const compiler::Program& program, const workflows::Workflow& workflow, const World& world,
               bool detailed) {
    Trace goals_trace(detailed);
    const auto goals = compiler::interpret(program, goals_trace);
    drive(*goals, program.declarations.catalog, world, goals_trace);

    Trace machine_trace(detailed);
    workflows::Machine lasting(workflow, machine_trace);
    RestartedMachine restarted(workflow, machine_trace);
    workflows::Executor& machine =
        world.seed % 4 < 2 ? static_cast<workflows::Executor&>(lasting) : restarted;
    drive(machine, workflow.declarations.catalog, world, machine_trace);

    // The two count steps and depth in their own ways, so they pass a limit at different points.
    const bool ran_away = goals->problem().contains("more than");
    INFO("problems: " << goals->problem() << " / " << machine.problem());
    if (!ran_away) {
      const std::string found = difference(goals_trace, machine_trace);
      if (!found.empty()) FAIL(found);
    }
    REQUIRE(workflows::name_of(goals->status()) == workflows::name_of(machine.status()));

    if (!detailed) return;
    ++counts_[ran_away ? "runaway" : std::string(workflows::name_of(goals->status()))];
    if (goals->problem().contains("oops")) ++counts_["uncaught fault"];
    for (const std::string& feature : goals_trace.features()) ++counts_[feature];
  }

  std::uint64_t programs_ = 0;
  std::map<std::string, std::uint64_t> counts_;
};

TEST_CASE("the interpreter and the machine agree on random programs of the core language") {
  Comparison comparison(Part::core);
  comparison.require_share({"achieved", "failed", "accepted answer"}, 20);
  comparison.require_share({"subgoal", "fallback", "discarded answer", "already believed", "action"}, 15);
  comparison.require_share({"timer"}, 1);
  comparison.require_share({"recursion"}, 3);
  comparison.require_share({"runaway"}, 0.05, 1);
}

TEST_CASE("the interpreter and the machine agree on random programs with data and concurrency") {
  Comparison comparison(Part::data);
  comparison.require_share({"achieved", "failed", "accepted answer"}, 20);
  comparison.require_share({"subgoal", "fallback", "discarded answer", "already believed", "action"}, 15);
  comparison.require_share({"retry", "unknown outcome", "timer", "await", "caught failure"}, 5);
  comparison.require_share({"stopped retry"}, 0.2);
  comparison.require_share({"stopped goal", "needs_attention", "waiting", "uncaught fault"}, 0.5);
  comparison.require_share({"recursion"}, 1);
  comparison.require_share({"runaway"}, 0, 1);
}

}  // namespace
}  // namespace goalflow::tests
