#include "tests/compiler/trial.hpp"

#include <sstream>

#include "compiler/interpreter/interpreter.hpp"
#include "compiler/load.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "tests/support/catch.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/machine/snapshot.hpp"
#include "workflows/report.hpp"
#include "workflows/search/search.hpp"

namespace goalflow::tests {
namespace {

using services::Outcome;
using namespace workflows;

std::optional<compiler::Loaded> load_text(const std::string& text, std::string& report) {
  logic::Diagnostics diagnostics;
  auto loaded = compiler::load(logic::Source::from_bytes("t.orch", text), std::nullopt, diagnostics);
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) report += logic::render(diagnostic);
  return loaded;
}

compiler::Loaded must_load(const std::string& text) {
  std::string report;
  auto loaded = load_text(text, report);
  INFO(report);
  REQUIRE(loaded);
  return std::move(*loaded);
}

Outcome outcome_of(const std::string& answer, const services::Service& service, const services::Call& call) {
  if (answer == "ok") return Outcome::answered(services::first_output(service, call, {}));
  if (answer == "timeout") return Outcome::without_answer(Outcome::Kind::unknown, services::reasons::timeout);
  if (answer == "busy") return Outcome::without_answer(Outcome::Kind::busy, services::reasons::status);
  return Outcome::of(logic::parse_ground_formula(answer));
}

/// `WHAT @ 50` as its two parts.
std::pair<std::string, logic::Duration> timed(const std::string& text) {
  const std::size_t at = text.find(" @ ");
  return {text.substr(0, at), logic::Duration(at == std::string::npos ? 0 : std::stol(text.substr(at + 3)))};
}

std::pair<std::string, logic::Duration> next_of(std::vector<std::string>& answers) {
  auto next = timed(answers.front());
  if (answers.size() > 1) answers.erase(answers.begin());
  return next;
}

std::string text_of(const std::vector<FoundPlan>& plans) {
  std::string text;
  for (const FoundPlan& plan : plans) {
    std::vector<logic::Term> subjects;
    subjects.reserve(plan.steps.size());
    for (const PlanStep& step : plan.steps) subjects.push_back(step.subject);
    text += (&plan == &plans.front() ? "" : " | ") + logic::to_text(subjects);
  }
  return text;
}

using Happening = decltype(Input::what);

Happening happening_of(const std::string& text) {
  if (text == "cancel") return Cancel{};
  if (text == "kill") return Halted{};
  if (text == "resolve resend") return Resolved{.action = Resolved::Action::resend};
  if (text == "resolve answer") return Resolved{.action = Resolved::Action::answer};
  if (text == "resolve fail") return Resolved{.action = Resolved::Action::fail};
  return Told{{logic::parse_ground_formula(text)}};
}

/// A machine that goes through a snapshot before each input.
class Restarting final : public Executor {
 public:
  Restarting(const Workflow& workflow, History& history) : workflow_(workflow), history_(history) {
    machine_.emplace(workflow, history);
  }

  Machine& restarted() {
    return machine_.emplace(workflow_, history_, restore(save(machine_->state()), workflow_));
  }
  std::vector<Command> handle(const Event& event, logic::Time now) override {
    return restarted().handle(event, now);
  }
  Status status() const override { return machine_->status(); }
  const logic::Beliefs& beliefs() const override { return machine_->beliefs(); }
  const std::vector<bool>& achieved() const override { return machine_->achieved(); }
  std::string problem() const override { return machine_->problem(); }

 private:
  const Workflow& workflow_;
  History& history_;
  std::optional<Machine> machine_;
};

std::vector<Command> give(Executor& instance, const Happening& what, logic::Time now) {
  const std::vector<Input> journal = restore_inputs(save(std::vector<Input>{{now, what}}));
  if (const auto* event = std::get_if<Event>(&journal.front().what)) return instance.handle(*event, now);
  return dynamic_cast<Restarting&>(instance).restarted().intervene(std::get<Intervention>(what), now).value();
}

Trial drive(const Declarations& declarations, Executor& instance, const Report& report, Script script) {
  logic::Time now;
  Trial trial;
  std::multimap<logic::Time, Happening> due{{now, Start{}}};
  for (const std::string& text : script["outside"]) {
    const auto [what, delay] = timed(text);
    due.emplace(now + delay, happening_of(what));
  }
  while (!due.empty() && !has_ended(instance.status())) {
    const auto next = due.extract(due.begin());
    now = next.key();
    for (const Command& command : give(instance, next.mapped(), now)) {
      if (const auto* timer = std::get_if<SetTimer>(&command)) due.emplace(timer->due, TimerFired{timer->id});
      if (const auto* start = std::get_if<StartSearch>(&command)) {
        ++trial.searches;
        due.emplace(now, Searched{start->id, search(*start->problem)});
      }
      if (const auto* offer = std::get_if<Offer>(&command)) {
        trial.offers.push_back(text_of(offer->plans));
        const auto [choice, delay] = next_of(script.try_emplace("approver", 1, "0").first->second);
        due.emplace(now + delay, Approved{offer->id, choice == "reject" ? std::nullopt
                                                                        : std::optional(std::stoi(choice))});
      }
      const auto* send = std::get_if<Send>(&command);
      if (send == nullptr) continue;
      const services::Service& service = declarations.catalog[send->call.service];
      const auto [answer, delay] = next_of(script.try_emplace(service.name, 1, "ok").first->second);
      due.emplace(now + delay, Answered{send->id, outcome_of(answer, service, send->call)});
    }
  }
  const Result result = report.result(declarations, instance, now);
  std::vector<logic::Term> calls;
  std::vector<logic::Term> inputs;
  for (const CallReport& call : result.calls) {
    calls.push_back(call.label);
    inputs.push_back(call.input);
  }
  trial.status = name_of(result.status);
  trial.calls = logic::to_text(calls);
  trial.inputs = logic::to_text(inputs);
  trial.actions = logic::to_text(result.actions);
  trial.beliefs = logic::to_text(result.beliefs.list());
  trial.error = result.error;
  trial.elapsed = now.time_since_epoch().count();
  return trial;
}

}  // namespace

Trial trial(const std::string& declarations, const Script& script) {
  INFO(declarations.substr(0, 2000));
  const compiler::Loaded source = must_load("orchestration t;\n" + declarations);
  const Workflow workflow = must_load(write_bpel(source.workflow)).workflow;
  Report machine_report;
  Machine machine(workflow, machine_report);
  Trial compiled = drive(workflow.declarations, machine, machine_report, script);

  Report direct_report;
  const Trial direct = drive(source.program->declarations,
                             *compiler::interpret(*source.program, direct_report), direct_report, script);
  CHECK(compiled.status == direct.status);
  // The two count steps in their own ways, so they stop at different places in a runaway loop.
  if (!compiled.error.contains("limit")) {
    CHECK(compiled.calls == direct.calls);
    CHECK(compiled.inputs == direct.inputs);
    CHECK(compiled.actions == direct.actions);
    CHECK(compiled.beliefs == direct.beliefs);
    CHECK(compiled.elapsed == direct.elapsed);
  }
  return compiled;
}

Trial machine_trial(const std::string& declarations, const Script& script) {
  INFO(declarations.substr(0, 2000));
  const Workflow workflow =
      must_load(write_bpel(must_load("orchestration t;\n" + declarations).workflow)).workflow;
  Report report;
  Restarting machine(workflow, report);
  return drive(workflow.declarations, machine, report, script);
}

std::string diagnose(const std::string& declarations) {
  std::string report;
  const bool compiled = load_text("orchestration t;\n" + declarations, report).has_value();
  CHECK(compiled != report.contains(" error: "));
  return report;
}

std::string headlines(const std::string& declarations) {
  constexpr std::string_view file = "t.orch:";
  std::istringstream report(diagnose(declarations));
  std::string found;
  for (std::string line; std::getline(report, line);) {
    if (line.starts_with(file)) found += (found.empty() ? "" : "\n") + line.substr(file.size());
  }
  return found;
}

}  // namespace goalflow::tests
