// goalflow explore
#include "orchestrator/cli/explore.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/output_file.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/simulator/explore/views.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::cli {
namespace {

namespace fs = std::filesystem;
using exploration::Analysis;

double read_rate(const std::string& text) {
  double rate = -1;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), rate).ptr;
  if (end == text.data() + text.size() && rate >= 0 && rate <= 1) return rate;
  throw logic::InputError(
      {}, fmt::format("--failure-rate takes a chance from 0 to 1, not '{}'", excerpt(text, 40)),
      "for example 0.01");
}

exploration::Settings read_settings(const ExploreOptions& options) {
  exploration::Settings settings;
  if (options.failure_rate) settings.failure_rate = read_rate(*options.failure_rate);
  settings.max_states = std::min<std::uint64_t>(options.max_states.value_or(settings.max_states), INT32_MAX);
  if (options.max_time) settings.max_time = read_duration("--max-time", *options.max_time, "20s");
  if (settings.max_time == logic::Duration::zero()) throw logic::InputError({}, "--max-time must be above 0");
  std::ranges::transform(options.requirements, std::back_inserter(settings.requirements),
                         exploration::read_requirement);
  settings.search = read_budget(options.budget);
  return settings;
}

std::string json_of(const exploration::Replay& replay) {
  return services::to_json(replay.scenario, services::Layout::indented) + '\n';
}

/// The files are named so that `test` finds them beside the orchestration.
void write_findings(const Analysis& analysis, const fs::path& folder, const fs::path& file) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    throw logic::InputError(
        {}, fmt::format("cannot make the folder '{}': {}", excerpt(folder.string(), 200), error.message()));
  }
  for (const exploration::Replay& replay : analysis.replays)
    write_file(folder / fmt::format("{}.{}.json", file.stem().string(), replay.name), json_of(replay));
}

Exit report_verdicts(const Analysis& analysis, const ExploreOptions& options) {
  Exit exit = Exit::fine;
  for (const Analysis::Verdict& verdict : analysis.verdicts) {
    if (verdict.kind == Analysis::Verdict::Kind::met) continue;
    exit = Exit::not_achieved;
    const bool is_broken = verdict.kind == Analysis::Verdict::Kind::broken;
    remark(fmt::format("goalflow: '{}' {}\n", excerpt(verdict.requirement, 200),
                       is_broken ? "is not met" : "could not be decided within the budgets"));
    if (verdict.replay && !options.json && !options.findings)
      remark(json_of(analysis.replays[*verdict.replay]));
  }
  return exit;
}

}  // namespace

Exit explore(const ExploreOptions& options) {
  const exploration::Settings settings = read_settings(options);
  logic::Diagnostics diagnostics;
  auto setup = read_setup(options.file, options.mappings, options.scenario, diagnostics);
  if (setup) setup->scenario.start = read_start(*setup, options, diagnostics);
  remark(diagnostics, !options.quiet);
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;

  const workflows::Workflow& workflow = setup->loaded.workflow;
  if (!options.quiet) show_status("exploring");
  Analysis analysis = exploration::explore(workflow, setup->scenario, settings);
  if (!options.scenario && !options.failure_rate) {
    analysis.notes.emplace_back(
        "The odds are those of services that always answer ok. Give others with --scenario or "
        "--failure-rate.");
  }
  options.json ? print_json(exploration::to_term(analysis)) : print(exploration::analysis_text(analysis));
  if (options.findings) write_findings(analysis, *options.findings, options.file);
  if (options.report)
    write_file(*options.report, exploration::analysis_report(analysis, workflow.declarations.name));
  if (!options.json && !options.quiet && !options.findings && !analysis.replays.empty())
    remark("goalflow: --findings DIR writes the scenarios that replay these findings\n");
  return report_verdicts(analysis, options);
}

}  // namespace goalflow::orchestrator::cli
