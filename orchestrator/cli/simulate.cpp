// goalflow simulate
#include <fmt/format.h>
#include <sched.h>

#include <thread>

#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/goal_tree.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/output_file.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/simulator/expectation.hpp"
#include "orchestrator/simulator/fleet/views.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using workflows::Status;

/// A scenario's `expect` speaks of the run that the scenario alone describes.
bool departs_from_scenario(const SimulateOptions& options) {
  return !options.beliefs.empty() || options.input || !options.constraints.empty() || options.random_order ||
         options.seed;
}

Exit show_one(const Setup& setup, const workflows::Start& start, const SimulateOptions& options) {
  GoalTree tree([](std::string_view line) { remark(line); },
                {.colour = errors_have_colour(), .full = options.full_trace});
  const SimulatedInstance simulated =
      simulate_once(setup.loaded, setup.scenario, start, options.semantics, read_search(options),
                    options.shows_tree() ? &tree : nullptr);
  const workflows::Result& result = simulated.result;
  if (options.shows_tree()) tree.finish(result);
  if (simulated.offers.arity() > 0) {
    remark("goalflow: it waits for a plan to be approved, and the scenario has no \"approve\"\n");
  } else if (result.status == Status::waiting) {
    remark("goalflow: it awaits a belief that no event brings\n");
  }
  const bool took_time = simulated.elapsed > logic::Duration();
  const std::string aside =
      took_time ? fmt::format("after {} of virtual time", duration_text(simulated.elapsed)) : "";
  const Exit exit = print_result(result, aside, options.json, simulated.offers);
  if (!setup.scenario.expect || departs_from_scenario(options)) return exit;
  const std::vector<std::string> lines = differences(*setup.scenario.expect, result);
  for (const std::string& line : lines) remark("goalflow: not as expected: " + logic::printable(line) + '\n');
  return lines.empty() ? exit : Exit::not_achieved;
}

/// The cores that this process may use.
std::uint64_t available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                         : std::thread::hardware_concurrency();
}

void show_progress(std::uint64_t done, std::uint64_t runs) {
  constexpr double width = 30;
  const double share = static_cast<double>(done) / static_cast<double>(runs);
  show_status(fmt::format("[{:{}}] {:3}%  {} of {} runs",
                          std::string(static_cast<std::size_t>(share * width), '#'), static_cast<int>(width),
                          static_cast<int>(100 * share), done, runs));
}

Exit tally(const Setup& setup, workflows::Start start, const SimulateOptions& options) {
  if (options.jobs > max_fleet_jobs)
    throw logic::InputError({}, fmt::format("--jobs takes a number up to {}", max_fleet_jobs));
  for (const std::string& input : {options.file, options.scenario.value_or(options.file)}) {
    if (std::error_code missing;
        options.report && std::filesystem::equivalent(input, *options.report, missing))
      throw logic::InputError({}, fmt::format("--report would overwrite '{}'", input));
  }
  FleetSettings settings;
  settings.runs = *options.runs;
  settings.jobs = options.jobs.value_or(available_cores());
  settings.interprets = options.semantics == Semantics::goals;
  settings.search = read_budget(options.budget);
  if (!options.quiet) settings.on_progress = [&](std::uint64_t done) { show_progress(done, settings.runs); };
  if (settings.interprets) require_interpretable(setup.loaded, start);
  const Fleet fleet = simulate_fleet(setup.loaded, setup.scenario, start, settings);
  show_status("");
  if (fleet.given_up) {
    start.seed += fleet.runs - 1;
    const Simulated last =
        simulate_once(setup.loaded, setup.scenario, start, options.semantics, settings.search);
    remark_error(fmt::format("stopped at the run with seed {}: {}", start.seed, last.result.error));
  }
  options.json ? print_json(to_term(fleet)) : print(fleet_text(fleet));
  if (options.report)
    write_file(*options.report, fleet_report(fleet, setup.loaded.workflow.declarations.name));
  return fleet.first_failing_seed() ? Exit::not_achieved : Exit::fine;
}

}  // namespace

Exit simulate(const SimulateOptions& options) {
  logic::Diagnostics diagnostics;
  const auto setup = read_setup(options.file, options.mappings, options.scenario, diagnostics);
  const workflows::Start start = setup ? read_start(*setup, options, diagnostics) : workflows::Start();
  remark(diagnostics, !options.quiet);
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;
  return options.runs ? tally(*setup, start, options) : show_one(*setup, start, options);
}

}  // namespace goalflow::orchestrator::cli
