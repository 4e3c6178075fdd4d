// Random programs under `lookahead`, against a model that lists every run by recursion.

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/property.hpp"

namespace goalflow::tests {
namespace {

constexpr std::size_t task_count = 3;
constexpr std::size_t atom_count = 3;

struct Step {
  enum class Kind : std::uint8_t {
    call,
    add,
    forget,
    check,
    check_not,
    subtask,
    either,
    branch,
    loop,
    parallel,
    achieve,
    atomic
  };
  Kind kind = Kind::call;
  std::size_t number = 0;
  std::vector<Step> body;
  std::vector<Step> other;
};
using Plan = std::vector<Step>;

struct Rule {
  /// An atom, or `atom_count` for none.
  std::size_t guard = 0;
  Plan plan;
};
/// The rules of each task, which calls only later tasks.
using Tasks = std::vector<std::vector<Rule>>;

Plan random_plan(Dice& dice, std::size_t task, std::size_t depth, bool has_threads) {
  using enum Step::Kind;
  Plan plan(dice.between(1, depth == 0 ? 3 : 2));
  for (Step& step : plan) {
    step.kind =
        dice.pick({call, call, add, forget, check, check, check_not, subtask, subtask, either, branch, loop});
    if (has_threads && dice.percent(30)) step.kind = dice.pick({parallel, parallel, achieve, atomic});
    if ((step.kind >= either && depth > 1) || (step.kind == subtask && task + 1 == task_count))
      step.kind = add;
    step.number = step.kind == subtask ? dice.between(task + 1, task_count - 1) : dice.below(atom_count);
    if (step.kind < either) continue;
    step.body = random_plan(dice, task, depth + 1 + task, has_threads);
    step.other = random_plan(dice, task, depth + 1 + task, has_threads);
  }
  return plan;
}

Tasks random_tasks(Dice& dice, bool has_threads) {
  Tasks tasks(task_count);
  for (std::size_t task = 0; task < task_count; ++task) {
    tasks[task].resize(dice.between(1, 3));
    for (Rule& rule : tasks[task])
      rule = {dice.percent(30) ? dice.below(atom_count) : atom_count,
              random_plan(dice, task, 0, has_threads)};
  }
  return tasks;
}

std::string text_of(const Plan& plan) {
  const std::array forms{"s{0}",
                         "+p{0}",
                         "-p{0}",
                         "check p{0}",
                         "check not p{0}",
                         "t{0}",
                         "either {{ {1} }} or {{ {2} }}",
                         "if p{0} {{ {1} }} else {{ {2} }}",
                         "for _ in [1, 2] {{ {1} }}",
                         "{{ {1} || {2} }}",
                         "achieve p{0} by {{ {1} }}",
                         "transaction {{ {1} }}"};
  std::vector<std::string> steps;
  steps.reserve(plan.size());
  for (const Step& step : plan)
    steps.push_back(fmt::format(fmt::runtime(forms.at(std::to_underlying(step.kind))), step.number,
                                text_of(step.body), text_of(step.other)));
  return fmt::format("{}", fmt::join(steps, " >> "));
}

std::string text_of(const Tasks& tasks, const std::string& form) {
  std::string text = "goal main; main => " + form + " { t0 };\n";
  for (std::size_t task = 0; task < task_count; ++task) {
    for (const auto& [guard, plan] : tasks[task])
      text += fmt::format("t{}{} => {};\n", task, guard < atom_count ? fmt::format(" | p{}", guard) : "",
                          text_of(plan));
  }
  for (std::size_t i = 0; i < atom_count; ++i) text += fmt::format("service s{0} {{ achieves p{0}; }}\n", i);
  return text;
}

/// Finds the first run, depth first in written order, with branches one after the other.
class Model {
 public:
  using Rest = std::function<bool(unsigned)>;

  explicit Model(const Tasks& tasks) : tasks_(tasks) {}

  bool task(std::size_t number, unsigned state, const Rest& rest) {
    return std::ranges::any_of(tasks_[number], [&](const Rule& rule) {
      return (rule.guard == atom_count || (state >> rule.guard & 1U) != 0) && run(rule.plan, state, rest);
    });
  }

  std::vector<std::string> calls;

 private:
  bool run(std::span<const Step> plan, unsigned state, const Rest& rest) {
    return plan.empty()
               ? rest(state)
               : run(plan.front(), state, [&](unsigned next) { return run(plan.subspan(1), next, rest); });
  }

  bool run(const Step& step, unsigned state, const Rest& rest) {
    const unsigned atom = 1U << step.number;
    const bool holds = (state & atom) != 0;
    switch (step.kind) {
      case Step::Kind::add: return rest(state | atom);
      case Step::Kind::forget: return rest(state & ~atom);
      case Step::Kind::check: return holds && rest(state);
      case Step::Kind::check_not: return !holds && rest(state);
      case Step::Kind::subtask: return task(step.number, state, rest);
      case Step::Kind::either: return run(step.body, state, rest) || run(step.other, state, rest);
      case Step::Kind::branch: return run(holds ? step.body : step.other, state, rest);
      case Step::Kind::loop:
        return run(step.body, state, [&](unsigned next) { return run(step.body, next, rest); });
      default: break;
    }
    calls.push_back(fmt::format("s{}", step.number));
    if (rest(state | atom)) return true;
    calls.pop_back();
    return false;
  }

  const Tasks& tasks_;
};

TEST_CASE("a search finds the first run in written order if there is any") {
  for (const std::uint64_t seed : seeds(300)) {
    Dice dice(seed);
    const Tasks tasks = random_tasks(dice, false);
    INFO(replay(seed) << '\n' << text_of(tasks, "lookahead"));
    Model model(tasks);
    const bool has_run = model.task(0, 0, [](unsigned /*state*/) { return true; });
    const Trial result = machine_trial(text_of(tasks, "lookahead"));
    CHECK(result.status == (has_run ? "achieved" : "failed"));
    CHECK(result.calls == fmt::format("{}", fmt::join(model.calls, ", ")));
  }
}

TEST_CASE("a found plan never fails in an undisturbed world") {
  for (const std::uint64_t seed : seeds(300)) {
    Dice dice(seed);
    const Tasks tasks = random_tasks(dice, true);
    INFO(replay(seed) << '\n' << text_of(tasks, "lookahead"));
    const Trial result = machine_trial(text_of(tasks, "lookahead approve"));
    CHECK(result.searches == 1);
    if (result.offers.empty()) {
      CHECK(result.status == "failed");
      CHECK(result.calls.empty());
      CHECK(result.beliefs.empty());
      continue;
    }
    CHECK(result.status == "achieved");
    CHECK(result.calls == result.offers.front().substr(0, result.offers.front().find(" | ")));
  }
}

TEST_CASE("a lookahead comes to an end however the world departs from its plans") {
  for (const std::uint64_t seed : seeds(200)) {
    Dice dice(seed);
    const Tasks tasks = random_tasks(dice, true);
    INFO(replay(seed) << '\n' << text_of(tasks, "lookahead"));
    Script script;
    for (std::size_t i = 0; i < atom_count; ++i) {
      script[fmt::format("s{}", i)] = {dice.pick({"ok @ 2", "failure @ 2"}),
                                       dice.pick({"ok @ 2", "failure @ 2"})};
      script["outside"].push_back(fmt::format("{}p{} @ {}", dice.pick({"", "~"}), i, dice.below(9)));
    }
    const Trial result = machine_trial(text_of(tasks, "lookahead"), script);
    CHECK((result.status == "achieved" || result.status == "failed"));
    CHECK(result.error.empty());
  }
}

}  // namespace
}  // namespace goalflow::tests
