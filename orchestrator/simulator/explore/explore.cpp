#include "orchestrator/simulator/explore/explore.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/simulator/explore/chain.hpp"
#include "orchestrator/simulator/explore/defeats.hpp"
#include "workflows/walk.hpp"

namespace goalflow::orchestrator::exploration {
namespace {

using Path = std::vector<std::uint32_t>;
using Verdict = Analysis::Verdict;

/// A counterexample is followed for so many steps past what it shows, to find how it ends.
constexpr std::size_t steps_past_finding = 1000;
/// What rounding can do to a chance.
constexpr double rounding_error = 1e-14;

std::vector<logic::Guard> watched_by(const Settings& settings) {
  std::vector<logic::Guard> guards;
  for (const Requirement& requirement : settings.requirements) {
    if (requirement.never) guards.push_back(*requirement.never);
  }
  return guards;
}

bool has_ended_badly(const Node& node) { return node.is_over && !node.is_success(); }

/// The chance that a run stops at a node that `counts`.
double chance_of(const Chain& chain, const std::function<bool(const Node&)>& counts) {
  return std::min(chain.mean([&](const Node& node) { return counts(node) ? 1 : 0; }), 1.0);
}

bool leaves(const Edge& edge, const Standing& standing) {
  return std::ranges::count(edge.move.standing, standing) > 0;
}

class Explorer {
 public:
  Explorer(const workflows::Workflow& workflow, const Scenario& scenario, const Settings& settings)
      : workflow_(workflow),
        catalog_(workflow.declarations.catalog),
        settings_(settings),
        watched_(watched_by(settings)),
        relevance_(workflow, scenario, watched_),
        keys_(workflow, relevance_),
        subject_{workflow, scenario, settings.search, watched_, relevance_.reads_clock()},
        deadline_(std::chrono::steady_clock::now() + settings.max_time),
        by_odds_(subject_, by_the_odds(catalog_, scenario, settings.failure_rate), {.is_lenient = false}),
        by_any_(subject_, anything(workflow.declarations, scenario), {}) {}

  Analysis run() && {
    weigh();
    find_defeats();
    possible_ = walk(by_any_, &keys_, {.states = settings_.max_states, .deadline = share_of_time(3, 4)});
    result_.has_seen_everything = possible_.stop == Stop::none;
    if (result_.has_seen_everything) {
      find_idle_rules();
    } else {
      give_up(
          fmt::format("The walk of all that can happen stopped {}, so calls left standing may be missing, "
                      "and rules that never run are not listed.",
                      reason(possible_)));
    }
    find_standing();
    std::uint32_t guard = 0;
    for (const Requirement& requirement : settings_.requirements)
      result_.verdicts.push_back(requirement.never ? judge_never(requirement, guard++)
                                                   : judge_odds(requirement));
    note_assumptions();
    return std::move(result_);
  }

 private:
  /// When this part of the time that is left will have passed.
  Deadline share_of_time(int parts, int of) const {
    const auto now = std::chrono::steady_clock::now();
    return now + ((deadline_ - now) / of * parts);
  }

  void give_up(std::string note) {
    result_.is_complete = false;
    result_.notes.push_back(std::move(note));
  }

  std::string reason(const Graph& graph) const {
    if (graph.stop == Stop::states)
      return fmt::format("at its budget of {} states (--max-states)", settings_.max_states);
    if (graph.stop == Stop::time)
      return fmt::format("at its share of the {} allowed (--max-time)", duration_text(settings_.max_time));
    return fmt::format("at its limit of {} MiB of states", max_key_bytes >> 20U);
  }

  void weigh() {
    const auto is_enough = [](const Graph& graph) {
      const Chain chain(graph);
      return chain.is_exact() && chance_of(chain, &Node::is_open) < negligible_chance;
    };
    odds_ = walk(by_odds_, settings_.merges ? &keys_ : nullptr,
                 {settings_.max_states, share_of_time(1, 2), is_enough});
    const Chain chain(odds_);
    const bool is_whole = odds_.stop == Stop::none && chain.is_exact();
    const auto bounds = [&](const std::function<bool(const Node&)>& is_good) {
      const double lower = chance_of(chain, is_good);
      if (is_whole) return Chance{lower, lower};
      const double lost =
          chance_of(chain, [&](const Node& node) { return !node.is_open() && !is_good(node); });
      return Chance{lower, std::max(lower, 1 - lost)};
    };
    result_.states = odds_.nodes.size();
    result_.success = bounds(&Node::is_success);
    for (std::size_t goal = 0; goal < workflow_.declarations.goals.size(); ++goal) {
      const Chance chance = bounds([&](const Node& node) -> bool { return node.achieved[goal]; });
      result_.goals.push_back({workflow_.declarations.goals[goal], chance, DefeatedBy()});
    }
    for (const Node& end : odds_.nodes) {
      if (!end.is_over || result_.endings.contains(end.status)) continue;
      result_.endings[end.status] =
          chance_of(chain, [&](const Node& node) { return node.is_over && node.status == end.status; });
    }
    result_.endless = chance_of(chain, [](const Node& node) { return !node.edges.empty(); });
    if (result_.endless == 0) {
      const auto nothing = [](const Node& /*node*/) { return 0; };
      result_.expected_calls = chain.mean(nothing, [](const Edge& edge) { return edge.move.calls; });
      result_.expected_milliseconds =
          chain.mean(nothing, [](const Edge& edge) { return edge.move.milliseconds; });
    }
    result_.is_exact = is_whole;
    if (odds_.stop == Stop::precision) {
      result_.notes.push_back(fmt::format(
          "Runs that together have a chance below {} were not followed to their end.", negligible_chance));
    } else if (odds_.stop != Stop::none) {
      give_up(
          fmt::format("The walk for the odds stopped {}, so chances are bounds, and expectations too low.",
                      reason(odds_)));
    }
    if (!chain.is_exact()) give_up("The loops are too entangled to solve exactly, so chances are bounds.");
  }

  std::size_t add_replay(const std::string& kind, const Run& run, const std::string& description) {
    result_.replays.push_back(
        {fmt::format("{}-{}", kind, ++replays_of_kind_[kind]), scenario_of(run, subject_, description)});
    return result_.replays.size() - 1;
  }

  std::size_t add_replay(const std::string& kind, Stepper& stepper, const Path& path,
                         const std::string& text) {
    return add_replay(kind, follow(stepper, path, steps_past_finding, nullptr, deadline_), text);
  }

  template <typename Indices>
  std::vector<std::string> names_of(const Indices& services) const {
    std::vector<std::string> names;
    names.reserve(services.size());
    for (const services::ServiceIndex index : services) names.push_back(catalog_[index].name);
    std::ranges::sort(names);
    return names;
  }

  void find_defeats() {
    DefeatFinder finder(subject_, keys_, share_of_time(1, 2));
    const std::vector<Defeats> found = finder.find(settings_.max_states);
    made_up_ = finder.made_up();
    std::map<ServiceSet, std::size_t> replays;
    std::size_t complete_below = SIZE_MAX;
    for (std::size_t target = 0; target < found.size(); ++target) {
      DefeatedBy& listed = target == 0 ? result_.defeated_by : result_.goals[target - 1].defeated_by;
      for (const ServiceSet& set : found[target].sets) {
        DefeatedBy::Set& entry = listed.sets.emplace_back();
        entry.services = names_of(set);
        if (listed.sets.size() > max_replayed_sets) continue;
        if (!replays.contains(set)) {
          const std::string text =
              set.empty() ? "Every service answers well."
                          : fmt::format("Every call of {} fails.", fmt::join(entry.services, ", "));
          replays[set] = add_replay("defeat", finder.run_with(set), text);
        }
        entry.replay = replays[set];
      }
      if (found[target].is_complete) continue;
      listed.complete_below = found[target].complete_below;
      complete_below = std::min(complete_below, found[target].complete_below);
    }
    if (complete_below == SIZE_MAX) return;
    give_up(
        fmt::format("The search for defeating sets stopped at a budget (--max-states, --max-time) or at {} "
                    "sets, so sets of {} or more services may be missing.",
                    max_defeating_sets, complete_below));
  }

  void find_idle_rules() {
    for (const workflows::Procedure& procedure : workflow_.procedures) {
      workflows::for_each_activity(
          workflow_, procedure.body, false, [&](const workflows::Activity& activity) {
            const auto* choice = std::get_if<workflows::Choose>(&activity.what);
            if (choice == nullptr || choice->retries) return;
            const auto id = static_cast<workflows::ActivityId>(&activity - workflow_.activities.data());
            for (std::uint32_t index = 0; index < choice->options.size(); ++index) {
              if (!by_any_.sightings().options.contains({id, index}))
                result_.rules_never_run.push_back(
                    {procedure.name, choice->options[index].name, choice->options[index].line});
            }
          });
    }
    std::ranges::stable_sort(result_.rules_never_run, {}, &Analysis::Rule::line);
  }

  /// A run for each kind of call that some run of `graph` leaves standing and ends unachieved.
  static std::map<Standing, Path> standing_in(const Graph& graph) {
    const auto ways = graph.ways_to(has_ended_badly);
    std::map<Standing, Path> paths;
    for (NodeIndex index = 0; index < graph.nodes.size(); ++index) {
      for (std::uint32_t choice = 0; choice < graph.nodes[index].edges.size(); ++choice) {
        const Edge& edge = graph.nodes[index].edges[choice];
        for (const Standing& standing : edge.move.standing) {
          if (!ways[edge.to] || paths.contains(standing)) continue;
          Path& path = paths[standing] = graph.path_to(index);
          path.push_back(choice);
          for (NodeIndex at = edge.to; !graph.nodes[at].is_over; at = graph.nodes[at].edges[path.back()].to)
            path.push_back(*ways[at]);
        }
      }
    }
    return paths;
  }

  void find_standing() {
    const std::map<Standing, Path> likely = standing_in(odds_);
    std::map<Standing, Path> all = likely;
    all.merge(standing_in(possible_));
    std::vector<double> doom;
    if (!likely.empty())
      doom = Chain(odds_).means([](const Node& node) { return has_ended_badly(node) ? 1 : 0; });
    for (const auto& entry : all) {
      const Standing& standing = entry.first;
      Analysis::LeftStanding& found = result_.left_standing.emplace_back();
      found.service = catalog_[standing.service].name;
      found.is_unknown = standing.is_unknown;
      const bool is_likely = likely.contains(standing);
      found.replay =
          add_replay("standing", is_likely ? by_odds_ : by_any_, entry.second,
                     fmt::format("The run is not achieved, and a call of {} {}.", found.service,
                                 standing.is_unknown ? "may have been carried out" : "is not undone"));
      if (!is_likely) {
        found.chance = 0;
      } else if (!has_passed(deadline_)) {
        const auto is_it = [&](const Edge& edge) { return leaves(edge, standing); };
        found.chance = Chain(odds_, is_it)
                           .mean([](const Node& /*node*/) { return 0; },
                                 [&](const Edge& edge) { return is_it(edge) ? doom[edge.to] : 0; });
      }
    }
  }

  Verdict judge_never(const Requirement& requirement, std::uint32_t guard) {
    for (const auto& [graph, stepper] : {std::pair(&odds_, &by_odds_), std::pair(&possible_, &by_any_)}) {
      for (NodeIndex index = 0; index < graph->nodes.size(); ++index) {
        const std::vector<Edge>& edges = graph->nodes[index].edges;
        const auto edge = std::ranges::find_if(
            edges, [&](const Edge& e) { return std::ranges::count(e.move.held, guard) > 0; });
        if (edge == edges.end()) continue;
        Path path = graph->path_to(index);
        path.push_back(static_cast<std::uint32_t>(edge - edges.begin()));
        const std::string text =
            fmt::format("At some moment of this run, {} holds.", logic::to_text(*requirement.never));
        return {requirement.text, Verdict::Kind::broken, add_replay("counterexample", *stepper, path, text)};
      }
    }
    return {requirement.text, result_.has_seen_everything ? Verdict::Kind::met : Verdict::Kind::undecided};
  }

  Verdict judge_odds(const Requirement& requirement) {
    const auto ways = odds_.ways_to([](const Node& node) { return node.is_success() || node.is_open(); });
    const auto doomed = std::ranges::find_if(ways, [](const auto& way) { return !way; });
    const auto suffices = [&](double chance) {
      // Certainty leaves no room for rounding.
      if (requirement.threshold == 1 && doomed != ways.end()) return false;
      const double margin = rounding_error * requirement.threshold;
      return requirement.is_strict ? chance > requirement.threshold + margin
                                   : chance >= requirement.threshold - margin;
    };
    if (suffices(result_.success.lower)) return {requirement.text, Verdict::Kind::met};
    if (suffices(result_.success.upper)) return {requirement.text, Verdict::Kind::undecided};
    Verdict verdict{requirement.text, Verdict::Kind::broken};
    if (doomed != ways.end()) {
      verdict.replay =
          add_replay("counterexample", by_odds_, odds_.path_to(static_cast<NodeIndex>(doomed - ways.begin())),
                     "One of the runs that are not achieved.");
    }
    return verdict;
  }

  void note_assumptions() {
    const Sightings& by_odds = by_odds_.sightings();
    if (!by_odds.made_up.empty() || by_odds.has_race) result_.is_exact = false;
    if (by_odds.has_race) {
      result_.notes.emplace_back(
          "Delays that vary run against other waits. A distribution was taken at its mean and a pause before "
          "a "
          "retry as seed 0 draws it, so where their order matters, check the figures with simulate --runs.");
    }
    for (const Sightings* seen : {&by_odds, &by_any_.sightings()})
      made_up_.insert(seen->made_up.begin(), seen->made_up.end());
    if (made_up_.empty()) return;
    result_.notes.push_back(fmt::format(
        "An ok from {} lacks values, so each was taken to be {}. Where the values matter, write the "
        "answers out in a scenario.",
        fmt::join(names_of(made_up_), ", "), made_up_value));
  }

  const workflows::Workflow& workflow_;
  const services::Catalog& catalog_;
  const Settings& settings_;
  std::vector<logic::Guard> watched_;
  Relevance relevance_;
  Keys keys_;
  Subject subject_;
  Deadline deadline_;
  Stepper by_odds_;
  Stepper by_any_;
  Graph odds_;
  Graph possible_;
  std::set<services::ServiceIndex> made_up_;
  std::map<std::string, std::size_t> replays_of_kind_;
  Analysis result_;
};

}  // namespace

Requirement read_requirement(const std::string& text) {
  Requirement requirement{.text = text};
  logic::Parser parser(logic::Source::from_bytes("--require", text));
  if (parser.accept("never")) {
    requirement.never = parser.guard();
  } else if (parser.accept("success")) {
    requirement.is_strict = parser.accept(">");
    if (!requirement.is_strict) parser.expect(">=");
    const logic::Location where = parser.here();
    const logic::Term number = parser.value();
    const std::string digits = number.is_number() ? logic::to_text(number) : "";
    requirement.threshold = -1;
    std::from_chars(digits.data(), digits.data() + digits.size(), requirement.threshold);
    if (requirement.threshold < 0 || requirement.threshold > 1)
      throw logic::InputError(where, "expected a chance from 0 to 1", "for example 'success >= 0.99'");
  } else {
    parser.fail_expected("'success' or 'never'",
                         "for example 'success >= 0.99' or 'never shipped, not paid'");
  }
  if (!parser.at(logic::TokenKind::end)) parser.fail_expected("the end of the requirement");
  return requirement;
}

Analysis explore(const workflows::Workflow& workflow, const Scenario& scenario, const Settings& settings) {
  return Explorer(workflow, scenario, settings).run();
}

}  // namespace goalflow::orchestrator::exploration
