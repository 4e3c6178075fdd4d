#include "orchestrator/simulator/explore/defeats.hpp"

#include <algorithm>
#include <array>
#include <memory>

namespace goalflow::orchestrator::exploration {
namespace {

/// The first try is small, since a program that goes back to its services is better served by the second.
constexpr std::size_t first_try_states = 2000;

using Family = std::vector<ServiceSet>;

/// Works out, for each node, the smallest sets of failures on a way from it that ends badly, never ends, or
/// leads to an open node. It starts from the empty set everywhere, so that cycles count as defeats.
class Cuts {
 public:
  Cuts(const Graph& graph, std::size_t target)
      : graph_(graph),
        target_(target),
        families_(graph.nodes.size(), std::make_shared<const Family>(Family{ServiceSet()})) {}

  /// Nothing if the time ran out.
  std::optional<Family> solve(Deadline deadline) {
    const std::vector<NodeIndex> order = graph_.last_first();
    for (bool has_changed = true; has_changed;) {
      has_changed = false;
      for (const NodeIndex index : order) {
        if (has_passed(deadline)) return std::nullopt;
        std::shared_ptr<const Family> family = family_of(index);
        if (family != families_[index] && *family != *families_[index]) has_changed = true;
        families_[index] = std::move(family);
      }
    }
    Family family = *families_.front();
    minimise(family);
    return family;
  }

  /// Sets of this size and more were left out.
  std::size_t too_large() const { return too_large_; }

 private:
  std::shared_ptr<const Family> family_of(NodeIndex index) {
    const Node& node = graph_.nodes[index];
    if (target_ == 0 ? node.is_success() : node.achieved[target_ - 1]) return none_;
    if (node.edges.empty()) return families_[index];
    if (node.edges.size() == 1 && !node.edges.front().move.failed) return families_[node.edges.front().to];
    Family family;
    for (const Edge& edge : node.edges) {
      for (ServiceSet set : *families_[edge.to]) {
        if (const auto failed = edge.move.failed; failed && !std::ranges::binary_search(set, *failed))
          set.insert(std::ranges::upper_bound(set, *failed), *failed);
        family.push_back(std::move(set));
      }
    }
    minimise(family);
    return std::make_shared<const Family>(std::move(family));
  }

  void minimise(Family& family) {
    std::ranges::sort(family, [](const ServiceSet& a, const ServiceSet& b) {
      return a.size() != b.size() ? a.size() < b.size() : a < b;
    });
    family.erase(std::ranges::unique(family).begin(), family.end());
    Family kept;
    std::size_t smaller = 0;
    for (ServiceSet& set : family) {
      if (set.size() >= too_large_) break;
      while (smaller < kept.size() && kept[smaller].size() < set.size()) ++smaller;
      const auto is_part = [&](const ServiceSet& part) { return std::ranges::includes(set, part); };
      if (std::ranges::any_of(std::span(kept).first(smaller), is_part)) continue;
      if (kept.size() == max_defeating_sets) {
        too_large_ = set.size();
        kept.resize(smaller);
        break;
      }
      kept.push_back(std::move(set));
    }
    family = std::move(kept);
  }

  const Graph& graph_;
  std::size_t target_;
  std::vector<std::shared_ptr<const Family>> families_;
  std::shared_ptr<const Family> none_ = std::make_shared<const Family>();
  std::size_t too_large_ = SIZE_MAX;
};

void sort_by_names(Family& family, const services::Catalog& catalog) {
  const auto rank = [&](const ServiceSet& set) {
    std::vector<std::string_view> names;
    names.reserve(set.size());
    for (const services::ServiceIndex index : set) names.emplace_back(catalog[index].name);
    std::ranges::sort(names);
    return std::pair(set.size(), std::move(names));
  };
  std::ranges::sort(family, {}, rank);
}

}  // namespace

DefeatFinder::DefeatFinder(const Subject& subject, Keys& keys, Deadline deadline)
    : subject_(subject),
      keys_(keys),
      deadline_(deadline),
      menu_(well_or_failing(subject.workflow.declarations, subject.scenario)) {}

// A walk in which services keep to their habits is exact, but must remember each that may be called again.
// One in which each call fails by itself has more runs, so its sets are the true ones if each truly defeats.
// The same holds for a walk that was stopped.
std::vector<Defeats> DefeatFinder::find(std::size_t max_states) {
  std::vector<Defeats> found(subject_.workflow.declarations.goals.size() + 1, Defeats{.is_complete = false});
  const std::array<std::pair<bool, std::size_t>, 3> tries = {
      {{true, std::min(max_states, first_try_states)}, {false, max_states}, {true, max_states}}};
  for (const auto& attempt : tries) {
    const auto [has_habits, states] = attempt;
    const auto now = std::chrono::steady_clock::now();
    Stepper stepper(subject_, menu_, {.has_habits = has_habits});
    const Graph graph = walk(stepper, &keys_, {.states = states, .deadline = now + ((deadline_ - now) / 2)});
    made_up_.insert(stepper.sightings().made_up.begin(), stepper.sightings().made_up.end());
    const bool is_exact = has_habits && graph.stop == Stop::none && !stepper.sightings().has_race;
    for (std::size_t target = 0; target < found.size(); ++target) {
      Defeats& best = found[target];
      if (best.is_complete) continue;
      Defeats next = read(graph, target, is_exact, &attempt == &tries.back());
      if (next.is_complete ||
          std::pair(next.complete_below, next.sets.size()) > std::pair(best.complete_below, best.sets.size()))
        best = std::move(next);
    }
    if (is_exact || std::ranges::all_of(found, &Defeats::is_complete)) break;
  }
  for (Defeats& defeats : found) sort_by_names(defeats.sets, subject_.workflow.declarations.catalog);
  return found;
}

Defeats DefeatFinder::read(const Graph& graph, std::size_t target, bool is_exact, bool is_last_try) {
  Cuts cuts(graph, target);
  std::optional<Family> family = cuts.solve(deadline_);
  if (!family) return {.is_complete = false};
  Defeats defeats{.complete_below = cuts.too_large()};
  for (ServiceSet& set : *family) {
    if (!is_exact) {
      const Run* run = has_passed(deadline_) ? nullptr : &run_with(set);
      const bool is_defeat =
          run != nullptr && run->status &&
          (target == 0 ? run->status != workflows::Status::achieved : !run->achieved[target - 1]);
      if (!is_defeat) {
        // What is missing has more services than this, unless this could not be judged.
        const bool is_judged = run != nullptr && run->status;
        defeats.complete_below = std::min(defeats.complete_below, set.size() + (is_judged ? 1 : 0));
        if (!is_last_try && set.size() >= defeats.complete_below) break;
        continue;
      }
    }
    defeats.sets.push_back(std::move(set));
  }
  defeats.is_complete = defeats.complete_below == SIZE_MAX;
  return defeats;
}

const Run& DefeatFinder::run_with(const ServiceSet& failing) {
  const auto [entry, is_new] = runs_.try_emplace(failing);
  if (is_new) {
    Stepper stepper(subject_, with_failing(menu_, failing), {});
    entry->second = follow(stepper, {}, SIZE_MAX, &keys_, deadline_);
  }
  return entry->second;
}

}  // namespace goalflow::orchestrator::exploration
