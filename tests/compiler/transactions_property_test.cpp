// Random transactions against a model of External Transaction Logic that backtracks by recursion.

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>
#include <sstream>

#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/property.hpp"

namespace goalflow::tests {
namespace {

constexpr std::size_t task_count = 4;
constexpr std::size_t service_count = 6;
constexpr std::size_t atom_count = 3;

struct Step {
  enum class Kind : std::uint8_t { call, add, forget, check, subtask, transaction, loop, parallel };
  Kind kind = Kind::call;
  std::size_t number = 0;
  std::vector<Step> body;
  std::vector<Step> other;
};
using Plan = std::vector<Step>;

struct Case {
  /// The plans of each task, which calls only later tasks.
  std::vector<std::vector<Plan>> tasks;
  std::set<std::size_t> failing;
};

Plan random_plan(Dice& dice, std::size_t task, bool has_branches, std::size_t depth) {
  using enum Step::Kind;
  Plan plan(dice.between(1, depth == 0 ? 3 : 2));
  for (Step& step : plan) {
    step.kind = has_branches
                    ? dice.pick({call, call, subtask, subtask, transaction, parallel, parallel})
                    : dice.pick({call, call, add, add, forget, check, subtask, subtask, transaction, loop});
    if ((step.kind >= transaction && depth > 0) || (step.kind == subtask && task + 1 == task_count))
      step.kind = call;
    step.number = step.kind == subtask ? dice.between(task + 1, task_count - 1)
                                       : dice.below(step.kind == call ? service_count : atom_count);
    if (step.kind >= transaction) step.body = random_plan(dice, task, has_branches, depth + 1);
    if (step.kind == parallel) step.other = random_plan(dice, task, has_branches, depth + 1);
  }
  return plan;
}

Case random_case(Dice& dice, bool has_branches) {
  Case made;
  for (std::size_t task = 0; task < task_count; ++task) {
    for (Plan& plan : made.tasks.emplace_back(dice.between(1, 2)))
      plan = random_plan(dice, task, has_branches, task > 1 ? 1 : 0);
  }
  made.failing = {dice.below(service_count), dice.below(2 * service_count)};
  return made;
}

std::string text_of(const Plan& plan) {
  std::vector<std::string> steps;
  steps.reserve(plan.size());
  for (const Step& step : plan) {
    const std::array forms{"s{0} undo {{ u{0} }}",
                           "+p{0}",
                           "-p{0}",
                           "check p{0}",
                           "t{0}",
                           "transaction {{ {1} }}",
                           "for _N in [1, 2] {{ {1} }}",
                           "{{ {1} || {2} }}"};
    steps.push_back(fmt::format(fmt::runtime(forms.at(std::to_underlying(step.kind))), step.number,
                                text_of(step.body), text_of(step.other)));
  }
  return fmt::format("{}", fmt::join(steps, " >> "));
}

std::string text_of(const Case& program) {
  std::string text = "goal main; main => transaction { t0 };\n";
  for (std::size_t task = 0; task < task_count; ++task) {
    for (const Plan& plan : program.tasks[task]) text += fmt::format("t{} => {};\n", task, text_of(plan));
  }
  for (std::size_t i = 0; i < service_count; ++i)
    text += fmt::format("service s{0} {{ }} service u{0} {{ }}\n", i);
  return text;
}

class Model {
 public:
  using Rest = std::function<bool()>;

  explicit Model(const Case& program) : program_(program) {}

  bool task(std::size_t number, const Rest& rest) {
    return std::ranges::any_of(program_.tasks[number], [&](const Plan& plan) { return run(plan, rest); });
  }

  std::vector<std::string> calls;
  std::vector<std::string> beliefs;

 private:
  bool run(std::span<const Step> plan, const Rest& rest) {
    return plan.empty() ? rest() : run(plan.front(), [&] { return run(plan.subspan(1), rest); });
  }

  bool run(const Step& step, const Rest& rest) {
    const std::string atom = fmt::format("p{}", step.number);
    switch (step.kind) {
      case Step::Kind::call: return call(step.number, rest);
      case Step::Kind::check: return std::ranges::count(beliefs, atom) > 0 && rest();
      case Step::Kind::subtask: return task(step.number, rest);
      case Step::Kind::transaction: return run(step.body, rest);
      case Step::Kind::loop: return run(step.body, [&] { return run(step.body, rest); });
      case Step::Kind::parallel: return run(step.body, [&] { return run(step.other, rest); });
      default: break;
    }
    const std::vector<std::string> before = beliefs;
    std::erase(beliefs, atom);
    if (step.kind == Step::Kind::add) beliefs.push_back(atom);
    if (rest()) return true;
    beliefs = before;
    return false;
  }

  bool call(std::size_t service, const Rest& rest) {
    calls.push_back(fmt::format("s{}", service));
    if (program_.failing.contains(service)) return false;
    if (rest()) return true;
    calls.push_back(fmt::format("u{}", service));
    return false;
  }

  const Case& program_;
};

/// By service, how many calls succeeded and were not undone. No undo comes before its call.
std::map<std::size_t, int> standing(const std::string& calls, const Case& program) {
  std::map<std::size_t, int> counts;
  std::istringstream words(calls);
  for (std::string word; words >> word;) {
    const std::size_t service = std::stoul(word.substr(1));
    if (word.front() == 's' && !program.failing.contains(service)) ++counts[service];
    if (word.front() == 'u') REQUIRE(--counts[service] >= 0);
  }
  std::erase_if(counts, [](const auto& entry) { return entry.second == 0; });
  return counts;
}

/// Backtracking can take exponentially many calls.
constexpr std::size_t max_calls = 300;

TEST_CASE("a transaction makes the calls and leaves the beliefs that the model does") {
  for (const std::uint64_t seed : seeds(400)) {
    Dice dice(seed);
    const Case program = random_case(dice, false);
    Model model(program);
    const bool succeeds = model.task(0, [] { return true; });
    if (model.calls.size() > max_calls) continue;
    INFO(replay(seed) << '\n' << text_of(program));
    Script script;
    for (const std::size_t service : program.failing) script[fmt::format("s{}", service)] = {"failure"};
    const Trial result = machine_trial(text_of(program), script);
    CHECK(result.status == (succeeds ? "achieved" : "failed"));
    CHECK(result.calls == fmt::format("{}", fmt::join(model.calls, ", ")));
    CHECK(result.beliefs == fmt::format("{}", fmt::join(model.beliefs, ", ")));
  }
}

TEST_CASE("a transaction with branches is wholly done or wholly undone whenever it is cancelled") {
  for (const std::uint64_t seed : seeds(400)) {
    Dice dice(seed);
    const Case program = random_case(dice, true);
    Model model(program);
    const bool succeeds = model.task(0, [] { return true; });
    if (model.calls.size() > max_calls) continue;
    INFO(replay(seed) << '\n' << text_of(program));
    Script script;
    for (std::size_t i = 0; i < service_count; ++i) {
      script[fmt::format("s{}", i)] = {
          fmt::format("{} @ {}", program.failing.contains(i) ? "failure" : "ok", dice.below(9))};
      script[fmt::format("u{}", i)] = {fmt::format("ok @ {}", dice.below(9))};
    }
    const Trial result = machine_trial(text_of(program), script);
    REQUIRE(result.status == (succeeds ? "achieved" : "failed"));
    CHECK(standing(result.calls, program) ==
          standing(fmt::format("{}", fmt::join(model.calls, " ")), program));

    if (result.elapsed == 0) continue;
    script["outside"] = {fmt::format("cancel @ {}", dice.below(result.elapsed))};
    const Trial cancelled = machine_trial(text_of(program), script);
    CHECK(cancelled.status == "cancelled");
    CHECK(standing(cancelled.calls, program).empty());
  }
}

}  // namespace
}  // namespace goalflow::tests
