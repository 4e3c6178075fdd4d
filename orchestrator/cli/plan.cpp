// goalflow plan
#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <random>

#include "compiler/hddl/plan_format.hpp"
#include "logic/text/unicode.hpp"
#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/network.hpp"
#include "orchestrator/cli/plan_hddl.hpp"
#include "orchestrator/cli/plan_text.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/engine/live.hpp"
#include "orchestrator/lookahead/planner.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "workflows/callable.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;
using workflows::Findings;

services::Catalog information_services(const workflows::Workflow& workflow,
                                       const workflows::Constraints& own) {
  const services::Catalog callable = workflows::callable_services(workflow, own);
  std::vector<services::Service> telling;
  std::ranges::copy_if(callable.services(), std::back_inserter(telling),
                       [](const services::Service& service) { return !service.tells.empty(); });
  return services::Catalog(std::move(telling));
}

Term dead_end_term(const workflows::DeadEnd& end) {
  if (end.obstacle.empty()) return {};
  return Term::object({{"length", json_count(end.length)},
                       {"steps", steps_term(end.last_steps)},
                       {"obstacle", json_text(end.obstacle)},
                       {"line", end.line == 0 ? Term() : json_count(end.line)}});
}

std::string no_plan_text(const Findings& findings) {
  const bool colour = output_has_colour();
  std::string text = findings.bound.empty() ? paint("there is no plan", Style::bad, colour)
                                            : paint("no plan was found", Style::bad, colour) + ": " +
                                                  logic::printable(findings.bound);
  const workflows::DeadEnd& end = findings.furthest;
  if (end.obstacle.empty()) return text + '\n';
  const bool is_whole = end.length == end.last_steps.size();
  if (end.length == 0) {
    text += "\nno step can be taken, and it stops";
  } else {
    text += fmt::format("\nthe furthest attempt takes{}\n{}and stops",
                        is_whole ? "" : fmt::format(" {} steps, the last of them", end.length),
                        steps_text(steps_term(end.last_steps).args(), is_whole, colour));
  }
  if (end.line != 0) text += fmt::format(" at line {}", end.line);
  return fmt::format("{}: {}\n", text, logic::printable(end.obstacle));
}

/// Has `write` print the plans that are to be listed, and says if there may be more.
Exit conclude(Findings findings, const PlanOptions& options,
              const std::function<void(const Findings&)>& write) {
  if (findings.plans.size() > max_listed_plans) {
    findings.plans.pop_back();
    findings.bound = fmt::format("the list has reached its limit of {} plans", max_listed_plans);
  }
  const bool has_plan = !findings.plans.empty();
  if (has_plan && !options.all) findings.bound.clear();
  write(findings);
  if (has_plan && !findings.bound.empty())
    remark(fmt::format("goalflow: there may be more plans: {}\n", logic::printable(findings.bound)));
  return has_plan ? Exit::fine : Exit::not_achieved;
}

void print_as_json(const Findings& findings, const Term& plans, const Term& calls) {
  print_json(Term::object({{"plans", plans},
                           {"bound", findings.bound.empty() ? Term() : json_text(findings.bound)},
                           {"furthest", findings.plans.empty() ? dead_end_term(findings.furthest) : Term()},
                           {"calls", calls}}));
}

Exit print_findings(Findings found, const workflows::Result& result, const PlanOptions& options) {
  return conclude(std::move(found), options, [&](const Findings& findings) {
    const Term plans = plans_term(findings.plans);
    if (options.json) return print_as_json(findings, plans, *workflows::to_term(result).find("calls"));
    print(findings.plans.empty() ? no_plan_text(findings) : plans_text(plans.args(), output_has_colour()));
  });
}

// Tools read the output, so it holds nothing but plans.
Exit print_decompositions(Findings found, const PlanOptions& options) {
  return conclude(std::move(found), options, [&](const Findings& findings) {
    std::vector<Term> plans;
    for (const workflows::FoundPlan& plan : findings.plans) {
      options.json ? plans.push_back(compiler::hddl::to_json_term(plan.steps))
                   : print(compiler::hddl::to_ipc_format(plan.steps));
    }
    if (options.json) return print_as_json(findings, Term::list(std::move(plans)), Term::list({}));
    if (findings.plans.empty())
      remark(fmt::format("goalflow: {}\n", logic::printable(workflows::describe_no_plan(findings))));
  });
}

}  // namespace

Exit plan(const PlanOptions& options) {
  engine::LiveOptions live;
  live.search = read_search(options);
  // One more than is listed tells whether the list is whole.
  const std::uint32_t wanted = options.all ? max_listed_plans + 1 : 1;
  if (names_hddl(options)) {
    std::optional<Findings> findings = plan_hddl(options, live.search, wanted);
    return findings ? print_decompositions(std::move(*findings), options) : Exit::bad_input;
  }
  if (options.problem) {
    throw logic::InputError({}, "only an HDDL domain takes a PROBLEM",
                            "give an orchestration its start with --believe, --input or --scenario");
  }
  live.sources = read_sources(options);
  live.client.tls = read_client_tls(options);
  logic::Diagnostics diagnostics;
  auto setup = read_setup(options.file, options.mappings, options.scenario, diagnostics);
  workflows::Start start;
  if (setup) start = read_start(*setup, options, diagnostics);
  const bool was_sound = !diagnostics.has_errors();
  if (setup && !options.scenario)
    engine::check_live(information_services(setup->loaded.workflow, start.constraints), live, diagnostics);
  remark(diagnostics, !options.quiet);
  if (was_sound && diagnostics.has_errors())
    remark("goalflow: a plan needs the answers of information services; --scenario can give them instead\n");
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;

  const workflows::Declarations& declarations = setup->loaded.workflow.declarations;
  workflows::Report report;
  Planner planner(setup->loaded.workflow, wanted, report);
  workflows::Result result;
  if (options.scenario) {
    setup->scenario.events.clear();
    result =
        orchestrator::simulate(declarations, setup->scenario, start, planner, report, live.search).result;
  } else {
    start.seed = std::random_device()();
    if (engine::run_live(planner, declarations.catalog, start, live).signal != 0)
      throw std::runtime_error("interrupted");
    result = report.result(declarations, planner, wall_time());
  }
  Findings unfinished;
  unfinished.bound = result.error;
  return print_findings(planner.findings().value_or(unfinished), result, options);
}

}  // namespace goalflow::orchestrator::cli
