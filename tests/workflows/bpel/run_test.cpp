#include <deque>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "tests/services/xml/example.hpp"
#include "tests/workflows/bpel/support.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/report.hpp"

namespace goalflow::workflows {
namespace {

using logic::to_text;

/// Runs to the end, with every timer firing at once and the calls getting `answers` in turn.
Result run(const std::shared_ptr<const logic::Source>& source, const std::vector<std::string>& answers = {}) {
  const Workflow workflow = tests::read_workflow(source);
  Report report;
  Machine machine(workflow, report);
  std::size_t calls = 0;
  for (std::deque<Event> events{Start{}}; !events.empty(); events.pop_front()) {
    for (const Command& command : machine.handle(events.front(), {})) {
      if (const auto* timer = std::get_if<SetTimer>(&command)) events.emplace_back(TimerFired{timer->id});
      if (const auto* send = std::get_if<Send>(&command)) {
        events.emplace_back(
            Answered{send->id, services::Outcome::of(logic::parse_ground_formula(answers.at(calls++)))});
      }
    }
  }
  return report.result(workflow.declarations, machine, {});
}

std::string believe(std::string_view formula) {
  return fmt::format("<extensionActivity><gf:believe formula='{}'/></extensionActivity>", formula);
}

TEST_CASE("the workflow in the manual takes a taxi or else walks") {
  const auto source = tests::xml_example("docs/workflows.md");
  const Result by_taxi = run(source, {"failure", "taxi(7)"});
  CHECK(by_taxi.status == Status::achieved);
  CHECK(to_text(by_taxi.actions) == "travel(7)");
  const Result on_foot = run(source, {"failure", "failure", "failure"});
  CHECK(on_foot.calls.size() == 3);
  CHECK(to_text(on_foot.actions) == "travel(foot)");
}

TEST_CASE("repeatUntil runs its body before it tests") {
  const auto rounds_until = [](std::string_view condition) {
    const Result result = run(tests::process_of(fmt::format(
        "<variables><variable name='_Done1'><from>0</from></variable></variables><repeatUntil><sequence>"
        "<assign><copy><from>_Done1 + 1</from><to variable='_Done1'/></copy></assign>{}</sequence>"
        "<condition>{}</condition></repeatUntil>",
        believe("round(_Done1)"), condition)));
    return to_text(result.beliefs.list());
  };
  CHECK(rounds_until("true") == "round(1)");
  CHECK(rounds_until("round(3)") == "round(1), round(2), round(3)");
}

TEST_CASE("forgetting a variable that holds no literal is a bad value") {
  const Result result = run(
      tests::process_of(fmt::format("<faultHandlers><catchAll gf:variable='F'>{}</catchAll></faultHandlers>"
                                    "<extensionActivity><gf:forget literal='U'/></extensionActivity>",
                                    believe("why(F.reason)"))));
  CHECK(to_text(result.beliefs.list()) == "why(badValue)");
}

TEST_CASE("rethrow passes the whole fault on") {
  const auto beliefs_after = [](std::string_view fault) {
    const Result result = run(tests::process_of(fmt::format(
        "<faultHandlers><catchAll gf:variable='F'>{}</catchAll></faultHandlers><scope><faultHandlers>"
        "<catch faultName='late' gf:arguments='First'><sequence>{}<rethrow/></sequence></catch>"
        "</faultHandlers><throw faultName='{}' gf:arguments='1, 2'/></scope>",
        believe("outer(F)"), believe("inner(First)"), fault)));
    return to_text(result.beliefs.list());
  };
  CHECK(beliefs_after("t:late") == "inner(1), outer(late(1, 2))");
  CHECK(beliefs_after("t:lost") == "outer(lost(1, 2))");
}

}  // namespace
}  // namespace goalflow::workflows
