// Reading what the command line names. A function that returns nothing has reported why.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "compiler/load.hpp"
#include "orchestrator/cli/commands.hpp"
#include "orchestrator/simulator/simulation.hpp"

namespace goalflow::orchestrator::cli {

/// The time on the system's clock.
inline logic::Time wall_time() {
  return std::chrono::floor<logic::Duration>(std::chrono::system_clock::now());
}

/// The object that `--input` gives, and where it stands. Throws InputError.
std::pair<logic::Term, logic::Location> read_input(const std::string& argument);

/// An orchestration with the world that it is to meet.
struct Setup {
  compiler::Loaded loaded;
  /// Empty when no file was named.
  Scenario scenario;
  /// Where the scenario's input stands.
  logic::Location input_location;
};

/// Reads an orchestration, and a scenario if one is named.
std::optional<Setup> read_setup(const std::string& file, const UrlMappings& mappings,
                                const std::optional<std::string>& scenario, logic::Diagnostics& diagnostics);

/// The scenario's start with the constraints, beliefs, input, order and seed of `options` on top. Reports
/// what is wrong with it.
workflows::Start read_start(const Setup& setup, const InstanceOptions& options,
                            logic::Diagnostics& diagnostics);

/// Throws InputError unless there are goal rules to interpret, and `start` has no constraints.
void require_interpretable(const compiler::Loaded& loaded, const workflows::Start& start);

struct SimulatedInstance : Simulated {
  /// The list of those that nobody answered, or `null`.
  logic::Term offers;
};

/// Simulates one instance, telling `history` if there is one. Throws InputError when the goal rules are to
/// be interpreted and there are none.
SimulatedInstance simulate_once(const compiler::Loaded& loaded, const Scenario& scenario,
                                const workflows::Start& start, Semantics semantics,
                                const SearchSettings& search = {}, workflows::History* history = nullptr);

}  // namespace goalflow::orchestrator::cli
