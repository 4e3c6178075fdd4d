// All that can become of an instance, worked out by walking every outcome of every call.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "orchestrator/lookahead/searching.hpp"
#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator::exploration {

inline constexpr std::size_t default_max_states = 100'000;
inline constexpr logic::Duration default_max_time = std::chrono::seconds(20);
/// A large walk stops once the runs that it has not followed to their end are together less likely than this.
inline constexpr double negligible_chance = 1e-12;
/// So many of the sets that defeat the instance or one goal come with a scenario.
inline constexpr std::size_t max_replayed_sets = 100;

/// `success >= 0.99`, `success > 0.99` or `never GUARD`.
struct Requirement {
  std::string text;
  std::optional<logic::Guard> never;
  double threshold = 0;
  bool is_strict = false;
};

/// Throws InputError.
Requirement read_requirement(const std::string& text);

struct Settings {
  /// Of each service that the scenario leaves out.
  double failure_rate = 0;
  /// For each walk.
  std::size_t max_states = default_max_states;
  /// For all of them together.
  logic::Duration max_time = default_max_time;
  std::vector<Requirement> requirements;
  SearchSettings search;
  /// Whether the walk for the odds merges equal states. Only a test of the merging turns this off.
  bool merges = true;
};

/// The true chance lies between the two, which are equal unless a budget stopped the walk.
struct Chance {
  double lower = 0;
  double upper = 0;
};

/// A scenario that shows a finding.
struct Replay {
  /// Fit for a file's name, and unlike that of any other.
  std::string name;
  logic::Term scenario;
};

/// The minimal sets of services that defeat something by failing every call, while all others answer well.
struct DefeatedBy {
  struct Set {
    /// Sorted.
    std::vector<std::string> services;
    /// A position in `Analysis::replays`.
    std::optional<std::size_t> replay;
  };
  std::vector<Set> sets;
  /// If some may be missing: none of fewer services than this is.
  std::optional<std::size_t> complete_below;
};

struct Analysis {
  struct Goal {
    logic::Goal goal;
    Chance success;
    DefeatedBy defeated_by;
  };
  struct Rule {
    std::string goal;
    std::string name;
    std::uint32_t line = 0;
  };
  /// A run can end unachieved with a world-altering call of `service` not undone.
  struct LeftStanding {
    std::string service;
    bool is_unknown = false;
    /// By the odds. Nothing if there was no time to work it out.
    std::optional<double> chance;
    std::size_t replay = 0;
  };
  struct Verdict {
    enum class Kind : std::uint8_t { met, broken, undecided };
    std::string requirement;
    Kind kind = Kind::undecided;
    std::optional<std::size_t> replay;
  };

  // By the odds of the scenario. Where a budget stopped the walk, single numbers are lower bounds.
  Chance success;
  std::vector<Goal> goals;
  std::map<workflows::Status, double> endings;
  /// The chance of a run that never ends. If there is one, there are no expectations.
  double endless = 0;
  std::optional<double> expected_calls;
  std::optional<double> expected_milliseconds;

  // Whatever the odds.
  DefeatedBy defeated_by;
  /// Empty if a budget stopped the walk.
  std::vector<Rule> rules_never_run;
  std::vector<LeftStanding> left_standing;
  /// Whether the last two are complete.
  bool has_seen_everything = false;

  std::vector<Verdict> verdicts;
  std::vector<Replay> replays;
  /// Of the walk for the odds.
  std::size_t states = 0;
  /// No budget stopped anything.
  bool is_complete = true;
  /// `success` rests on no budget, made-up value or sampled delay.
  bool is_exact = true;
  /// Sentences on what was assumed or left out.
  std::vector<std::string> notes;
};

/// The instance starts from `scenario.start`. Throws InputError where `simulate` would, except that it makes
/// up the values that an `ok` lacks.
Analysis explore(const workflows::Workflow& workflow, const Scenario& scenario,
                 const Settings& settings = {});

}  // namespace goalflow::orchestrator::exploration
