#include "workflows/search/prepare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <set>
#include <unordered_set>

#include "logic/text/print.hpp"
#include "workflows/search/prepare_limits.hpp"
#include "workflows/search/prepare_relevance.hpp"

namespace goalflow::workflows {

namespace preparing {
namespace {

using logic::Term;

/// A state, by the way to it.
struct Visit {
  Visit* parent = nullptr;
  Operation operation;
  std::vector<logic::Delta> changes;
  /// For each operation on the way, its place in declared order among those of its state.
  std::vector<std::uint32_t> path;
  /// No preparation that begins so is shorter.
  std::size_t bound = 0;
  /// A better way to the same state has been found.
  bool is_superseded = false;
};

struct IsMorePromising {
  bool operator()(const Visit* a, const Visit* b) const {
    return std::tie(a->bound, a->path) < std::tie(b->bound, b->path);
  }
};

/// `term` with `_` for each variable, as the graph's names mean nothing to a reader.
Term anonymous(const Term& term) {
  if (term.is_ground()) return term;
  return term.is(logic::Kind::variable) ? Term::variable("_") : term.map(anonymous);
}

/// A* that estimates a state only when its turn comes. Among equal bounds it goes depth first in declared
/// order, so the first preparation that it finds is the first in that order.
class Planner {
 public:
  Planner(const PrepareProblem& problem, Steps& steps, logic::Beliefs& beliefs)
      : problem_(problem), steps_(steps), beliefs_(beliefs), relevance_(problem, steps, beliefs) {}

  /// The error goes on from the obstacle at the start.
  std::expected<std::vector<Operation>, std::string> run() {
    current_ = best_[beliefs_.fingerprint()] = &visits_.emplace_back();
    open_.insert(current_);
    Graph& graph = relevance_.graph();
    bool is_cut_off = false;
    while (!open_.empty()) {
      Visit& visit = *open_.extract(open_.begin()).value();
      if (visit.is_superseded) continue;
      spend();
      move_to(visit);
      if (!steps_.obstacle()) return way_to(visit);
      const std::optional<std::uint32_t> estimate =
          graph.estimate(relevance_.goal(), beliefs_, problem_.now, max_preparation_length);
      if (!estimate && visit.parent == nullptr) {
        if (const std::optional<logic::Guard> missing = graph.missing_condition(relevance_.goal()))
          return std::unexpected("nothing can establish " + logic::to_short_text(anonymous(*missing)));
      }
      if (!estimate) continue;
      const std::size_t bound = visit.path.size() + std::max(*estimate, 1U);
      if (bound > max_preparation_length) {
        is_cut_off = true;
      } else if (bound > visit.bound) {
        visit.bound = bound;
        open_.insert(&visit);
      } else {
        expand(visit);
      }
    }
    if (is_cut_off) {
      return std::unexpected(
          fmt::format("no preparation within the limit of {} steps changes that", max_preparation_length));
    }
    return std::unexpected("no preparation changes that" + (refusal_.empty() ? "" : " (" + refusal_ + ")"));
  }

 private:
  void spend() { problem_.spend(bytes_ + relevance_.graph().bytes()); }

  void expand(Visit& visit) {
    logic::Query query(beliefs_, problem_.now);
    std::unordered_set<Term> seen;
    std::uint32_t place = 0;
    for (const Candidate& candidate : relevance_.candidates()) {
      if (!relevance_.graph().may_be_possible(candidate.rule)) continue;
      bool is_done = false;
      for_each_instance(candidate, relevance_.sorts(), query, problem_.now, [&](Operation&& operation) {
        spend();
        if (seen.insert(Term::list({operation.subject, operation.bindings.to_term()})).second)
          is_done = try_operation(visit, std::move(operation), place++) || is_done;
      });
      // Every preparation has this operation, and could begin with it. One that begins with a later
      // operation is thus neither shorter nor earlier in order.
      if (is_done && candidate.is_harmless && relevance_.graph().is_landmark(candidate.rule)) return;
    }
  }

  /// Returns whether `operation` can be done. Leaves the beliefs as they were.
  bool try_operation(Visit& parent, Operation operation, std::uint32_t place) {
    auto changes = steps_.take(operation);
    if (!changes) {
      if (refusal_.empty()) refusal_ = std::move(changes.error().reason);
      return false;
    }
    Visit*& best = best_[beliefs_.fingerprint()];
    Visit visit{&parent, std::move(operation), std::move(*changes), parent.path, parent.bound};
    take_back(visit);
    visit.path.push_back(place);
    if (best != nullptr) {
      const bool is_better = best->path.size() == visit.path.size() ? visit.path < best->path
                                                                    : visit.path.size() < best->path.size();
      if (!is_better) return true;
      best->is_superseded = true;
    }
    // With the terms of the changes, and the entries of `best_` and `open_`.
    constexpr std::size_t bytes_per_visit = 1024;
    bytes_ += bytes_per_visit + (visit.path.size() * sizeof(std::uint32_t));
    best = &visits_.emplace_back(std::move(visit));
    open_.insert(best);
    return true;
  }

  void take_back(const Visit& visit) {
    for (const logic::Delta& delta : std::views::reverse(visit.changes)) beliefs_.revert(delta);
  }

  void move_to(Visit& target) {
    std::vector<const Visit*> down;
    for (Visit* ancestor = &target; ancestor != current_;) {
      if (current_->path.size() > ancestor->path.size()) {
        take_back(*current_);
        current_ = current_->parent;
      } else {
        down.push_back(ancestor);
        ancestor = ancestor->parent;
      }
    }
    for (const Visit* visit : std::views::reverse(down)) {
      for (const logic::Delta& delta : visit->changes) beliefs_.revert({delta.removed, delta.added});
    }
    current_ = &target;
  }

  static std::vector<Operation> way_to(const Visit& last) {
    std::vector<Operation> way(last.path.size());
    for (const Visit* visit = &last; visit->parent != nullptr; visit = visit->parent)
      way[visit->path.size() - 1] = visit->operation;
    return way;
  }

  const PrepareProblem& problem_;
  Steps& steps_;
  /// In the state of `current_`.
  logic::Beliefs& beliefs_;
  Relevance relevance_;

  std::deque<Visit> visits_;
  Visit* current_ = nullptr;
  std::set<Visit*, IsMorePromising> open_;
  /// By the fingerprint of the beliefs.
  std::unordered_map<std::uint64_t, Visit*> best_;
  std::size_t bytes_ = 0;
  /// Why the first operation that was possible was not done.
  std::string refusal_;
};

}  // namespace
}  // namespace preparing

std::expected<std::vector<Operation>, std::string> shortest_preparation(const PrepareProblem& problem) {
  logic::Beliefs beliefs = problem.beliefs;
  try {
    preparing::Steps steps(problem, beliefs);
    const std::optional<std::string> obstacle = steps.obstacle();
    if (!obstacle) return {};
    auto way = preparing::Planner(problem, steps, beliefs).run();
    if (!way) return std::unexpected(fmt::format("{}, and {}", *obstacle, way.error()));
    return way;
  } catch (const logic::ValueError& error) {
    return std::unexpected(error.what());
  }
}

}  // namespace goalflow::workflows
