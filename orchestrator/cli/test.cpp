// goalflow test
#include <fmt/format.h>

#include <algorithm>

#include "compiler/interpreter/interpreter.hpp"
#include "orchestrator/cli/cases.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/simulator/expectation.hpp"
#include "workflows/bpel/bpel.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;

/// How one case went.
struct Verdict {
  Exit exit = Exit::fine;
  std::vector<std::string> problems;
  /// Why it was not run.
  std::optional<std::string> skipped;
};

/// Replaces the workflow with what its XML reads back as.
void pass_through_xml(compiler::Loaded& loaded, const std::string& file, logic::Diagnostics& diagnostics) {
  const auto xml = logic::Source::from_bytes(file + " as XML", workflows::write_bpel(loaded.workflow));
  if (auto workflow = workflows::read_bpel(xml, diagnostics)) loaded.workflow = std::move(*workflow);
}

/// Bad input is reported in `diagnostics`, or thrown.
Verdict run_case(const Case& found, const TestOptions& options, logic::Diagnostics& diagnostics) {
  if (!found.orchestration) {
    const std::string name = found.scenario.filename().string();
    const std::string stem = name.substr(0, name.find('.'));
    throw logic::InputError({}, fmt::format("there is no {}.orch beside {}", stem, name),
                            "it may also be a .goal, .bsm, .hddl or .bpel file");
  }
  auto setup = read_setup(*found.orchestration, options.mappings, found.scenario.string(), diagnostics);
  if (!setup) return {};
  const workflows::Start start = read_start(*setup, {.seed = options.seed}, diagnostics);
  if (options.via_xml) pass_through_xml(setup->loaded, *found.orchestration, diagnostics);
  if (diagnostics.has_errors()) return {};
  if (options.semantics == Semantics::goals && setup->loaded.program) {
    if (auto beyond = compiler::beyond_interpreter(*setup->loaded.program))
      return {.skipped = std::move(beyond->value)};
    if (!start.constraints.empty()) return {.skipped = "it has constraints"};
  }
  const SimulatedInstance simulated = simulate_once(setup->loaded, setup->scenario, start, options.semantics);
  std::vector<std::string> problems =
      differences(setup->scenario.expect.value_or(Expectation()), simulated.result);
  return {problems.empty() ? Exit::fine : Exit::not_achieved, std::move(problems)};
}

Verdict judge(const Case& found, const TestOptions& options) {
  logic::Diagnostics diagnostics;
  try {
    Verdict verdict = run_case(found, options, diagnostics);
    if (!diagnostics.has_errors()) return verdict;
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    diagnostics.error({}, error.what());
  }
  remark(diagnostics, false);
  std::vector<std::string> problems;
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) {
    if (diagnostic.severity == logic::Severity::error) problems.push_back(diagnostic.message);
  }
  return {Exit::bad_input, problems};
}

void print_verdict(const Case& found, const Verdict& verdict) {
  if (verdict.skipped)
    return print(fmt::format("skip  {} ({})\n", logic::printable(found.scenario.string()), *verdict.skipped));
  const bool passed = verdict.exit == Exit::fine;
  std::string text = paint(passed ? "ok  " : "FAIL", passed ? Style::good : Style::bad, output_has_colour());
  text += "  " + logic::printable(found.scenario.string()) + '\n';
  if (verdict.exit == Exit::not_achieved) {
    for (const std::string& problem : verdict.problems) text += "      " + logic::printable(problem) + '\n';
  }
  print(text);
}

Term verdict_term(const Case& found, const Verdict& verdict) {
  std::vector<Term> problems(verdict.problems.size());
  std::ranges::transform(verdict.problems, problems.begin(), json_text);
  return Term::object(
      {{"scenario", json_text(found.scenario.string())},
       {"orchestration", found.orchestration ? json_text(found.orchestration->string()) : Term()},
       {"passed", Term::boolean(verdict.exit == Exit::fine && !verdict.skipped)},
       {"skipped", verdict.skipped ? json_text(*verdict.skipped) : Term()},
       {"problems", Term::list(std::move(problems))}});
}

}  // namespace

Exit test(const TestOptions& options) {
  if (options.via_xml && options.semantics == Semantics::goals) {
    throw logic::InputError({},
                            "--via-xml tests the compiled workflow, which --semantics goals does not run");
  }
  const std::vector<Case> cases = find_cases(options.paths);
  if (cases.empty()) {
    throw logic::InputError(
        {}, R"(found no scenario with an "expect")",
        "x.json, x.anything.json and the same in YAML belong to x.orch, or another source named x");
  }
  Exit worst = Exit::fine;
  std::size_t failed = 0;
  std::size_t skipped = 0;
  std::vector<Term> verdicts;
  for (const Case& found : cases) {
    const Verdict verdict = judge(found, options);
    worst = std::max(worst, verdict.exit);
    if (verdict.exit != Exit::fine) ++failed;
    if (verdict.skipped) ++skipped;
    if (options.json) {
      verdicts.push_back(verdict_term(found, verdict));
    } else if (verdict.exit != Exit::fine || !options.quiet) {
      print_verdict(found, verdict);
    }
  }
  const std::size_t passed = cases.size() - failed - skipped;
  if (options.json) {
    print_json(Term::object({{"passed", json_count(passed)},
                             {"failed", json_count(failed)},
                             {"skipped", json_count(skipped)},
                             {"cases", Term::list(std::move(verdicts))}}));
  } else {
    print(fmt::format("{} passed, {} failed{}\n", passed, failed,
                      skipped == 0 ? "" : fmt::format(", {} skipped", skipped)));
  }
  return worst;
}

}  // namespace goalflow::orchestrator::cli
