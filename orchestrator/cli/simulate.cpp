// goalflow simulate
#include <fmt/format.h>

#include <map>

#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/goal_tree.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/simulator/expectation.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;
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

void print_tally(const std::map<Status, std::uint64_t>& counts, std::uint64_t runs, std::uint64_t seed,
                 bool json) {
  std::vector<std::pair<std::string, Term>> statuses;
  std::string text = fmt::format("{} from seed {}\n", counted(runs, "run"), seed);
  for (const Status status : workflows::all_statuses) {
    if (status == Status::running) continue;
    const std::uint64_t count = counts.contains(status) ? counts.at(status) : 0;
    statuses.emplace_back(workflows::name_of(status), json_count(count));
    if (count == 0) continue;
    text += fmt::format("  {:15}  {:{}}  {:6.2f}%\n", workflows::name_of(status), count,
                        std::to_string(runs).size(),
                        100 * static_cast<double>(count) / static_cast<double>(runs));
  }
  if (!json) return print(text);
  print_json(Term::object({{"runs", json_count(runs)},
                           {"seed", json_count(seed)},
                           {"statuses", Term::object(std::move(statuses))}}));
}

Exit tally(const Setup& setup, workflows::Start start, const SimulateOptions& options) {
  const std::uint64_t first_seed = start.seed;
  std::map<Status, std::uint64_t> counts;
  std::uint64_t runs = 0;
  const SearchSettings search = read_search(options);
  while (runs < *options.runs) {
    start.seed = first_seed + runs++;
    const SimulatedInstance simulated =
        simulate_once(setup.loaded, setup.scenario, start, options.semantics, search);
    ++counts[simulated.result.status];
    if (!simulated.given_up) continue;
    remark_error(fmt::format("stopped at the run with seed {}: {}", start.seed, simulated.result.error));
    break;
  }
  print_tally(counts, runs, first_seed, options.json);
  return counts[Status::achieved] == runs ? Exit::fine : Exit::not_achieved;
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
