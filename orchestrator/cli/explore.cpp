// goalflow explore
#include "orchestrator/cli/explore.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "compiler/orch/binding.hpp"
#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/output_file.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/simulator/explore/views.hpp"
#include "services/json.hpp"
#include "workflows/walk.hpp"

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

/// Those of all atoms that could come to be believed, and more.
std::set<logic::Predicate> predicates_of(const Setup& setup) {
  std::set<logic::Predicate> found;
  const std::function<void(const logic::Term&)> add = [&](const logic::Term& term) {
    if (logic::is_atom(term)) found.insert(logic::Predicate::of(term));
    for (const logic::Term& part : term.args()) add(part);
  };
  const workflows::Declarations& declarations = setup.loaded.workflow.declarations;
  for (const std::string& input : declarations.inputs) found.insert({input, 1});
  for (const logic::Term& belief : declarations.beliefs) add(belief);
  for (const logic::Term& belief : setup.scenario.start.beliefs) add(belief);
  for (const logic::Term& law : declarations.theory->laws()) add(law);
  for (const auto& [head, body] : declarations.theory->derivations()) add(head);
  for (const logic::CausalLaw& law : declarations.world.laws()) add(law.effect);
  for (const services::Service& service : declarations.catalog.services())
    add(logic::Term::list(service.outputs()));
  for (const workflows::Action& action : declarations.actions) {
    for (const logic::Update& update : action.updates) add(update.formula);
  }
  for (const workflows::Activity& activity : setup.loaded.workflow.activities)
    workflows::for_each_term(activity, add);
  for (const TimedEvent& timed : setup.scenario.events) {
    if (const auto* told = std::get_if<workflows::Told>(&timed.event)) add(logic::Term::list(told->beliefs));
  }
  return found;
}

/// A slip in a `never` would let every run meet it.
void review_never(const exploration::Requirement& requirement, const Setup& setup,
                  logic::Diagnostics& diagnostics) {
  const logic::Location where{logic::Source::from_bytes("--require", requirement.text)};
  compiler::Bound([&](const logic::Term& variable) {
    compiler::report_unbound(variable, where, "an earlier condition must give it a value", diagnostics);
  }).solve(*requirement.never);

  std::set<logic::Predicate> known = predicates_of(setup);
  std::vector<std::string> names;
  std::ranges::transform(known, std::back_inserter(names), &logic::Predicate::name);
  logic::for_each_atom(*requirement.never, [&](const logic::Term& atom) {
    if (!known.insert(logic::Predicate::of(atom)).second) return;
    diagnostics.warning(
        where,
        fmt::format("nothing in the orchestration or the scenario mentions {}", logic::to_short_text(atom)),
        std::ranges::binary_search(names, atom.text()) ? "there it has another number of arguments"
                                                       : logic::did_you_mean(atom.text(), names));
  });
}

void protect_inputs(const ExploreOptions& options) {
  const auto is_report = [&](const std::string& input) {
    std::error_code missing;
    return options.report && fs::equivalent(input, *options.report, missing);
  };
  if (is_report(options.file) || (options.scenario && is_report(*options.scenario)))
    throw logic::InputError({}, fmt::format("--report would overwrite '{}'", *options.report));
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
  protect_inputs(options);
  logic::Diagnostics diagnostics;
  auto setup = read_setup(options.file, options.mappings, options.scenario, diagnostics);
  if (setup) setup->scenario.start = read_start(*setup, options, diagnostics);
  for (const exploration::Requirement& requirement : settings.requirements) {
    if (setup && requirement.never) review_never(requirement, *setup, diagnostics);
  }
  remark(diagnostics, !options.quiet);
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;

  const workflows::Workflow& workflow = setup->loaded.workflow;
  if (!options.quiet) show_status("exploring");
  Analysis analysis = exploration::explore(workflow, setup->scenario, settings);
  const auto& defeats = analysis.defeated_by.sets;
  if (!defeats.empty() && defeats.front().services.empty() && analysis.success.lower > 0) {
    analysis.notes.emplace_back(
        "Some runs are achieved, but not the one in which all answer well, so no other defeating set is "
        "minimal. A list of answers may count on an earlier failure: replay defeat-1 to see.");
  }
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
