// What the comparison on random programs has found, with the right outcome for each.
#include "compiler/interpreter/interpreter.hpp"
#include "tests/compiler/equivalence/load_text.hpp"
#include "tests/support/catch.hpp"
#include "workflows/machine/machine.hpp"
#include "workflows/report.hpp"

namespace goalflow::tests {
namespace {

TEST_CASE("a goal that is achieved during the pause between attempts is not attempted again") {
  const compiler::Loaded loaded = load_text(R"(
    orchestration test;
    goal !paid attempts 2 every 1s;
    !paid | not asked => +asked;
    !paid | asked, ~paid => charge(!paid);
    !paid | asked => fail;
    service charge { achieves paid; })");
  workflows::Report report;
  workflows::Machine machine(loaded.workflow, report);
  const auto interpreter = compiler::interpret(*loaded.program, report);
  workflows::Executor& instance = GENERATE(true, false) ? machine : *interpreter;

  const auto pause = std::get<workflows::SetTimer>(instance.handle(workflows::Start{}, {}).at(0));
  const logic::Term paid = logic::Term::compound("paid");
  instance.handle(workflows::Told{{paid}}, {});
  instance.handle(workflows::Told{{logic::Term::make(logic::Kind::negation, {paid})}}, {});
  CHECK(instance.handle(workflows::TimerFired{pause.id}, pause.due).empty());
  CHECK(instance.status() == workflows::Status::achieved);
}

}  // namespace
}  // namespace goalflow::tests
