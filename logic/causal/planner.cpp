#include "logic/causal/planner.hpp"

#include <algorithm>
#include <map>

namespace goalflow::logic::causal {
namespace {

/// Proposes plans that work on some sample runs. A run on which the refuter makes one fail teaches it twice:
/// as a sample, which goes along with any plan, and as the very transitions that it took, so that no plan
/// fails by them again.
class Planner {
 public:
  Planner(const Description& description, const Problem& problem, Budget& budget)
      : description_(description), problem_(problem), solver_(description, budget) {}

  /// One of the shortest plans.
  std::optional<Plan> find();
  /// The first plan by the order of the options that is as long as `found`, which `find` gave.
  Plan first_like(const Plan& found);

 private:
  struct Sample {
    State origin;
    /// For some actions, outcomes of which they have the first that they can. Else the one that suits the
    /// plan.
    std::map<Action, std::vector<PartialState>> biases;
    std::vector<Frame> states;
  };
  /// For an origin and a state that a failed run met, whether the plan may meet it after each number of
  /// actions.
  using Visits = std::map<std::pair<State, State>, std::vector<Literal>>;
  /// A transition between two of them; without `to`, that there is none.
  struct Edge {
    const std::vector<Literal>* from = nullptr;
    Action action = 0;
    const std::vector<Literal>* to = nullptr;
  };

  /// Takes `sample` through the actions so far, to the target.
  void extend(Sample& sample);
  Plan proposal() const;
  /// The position among the options of the proposal's action at `time`.
  std::size_t rank_at(std::size_t time) const;
  Literal begins_with(const Plan& plan, std::size_t length);
  /// Whether the proposal `plan` works. If not, it is not proposed again.
  bool accept(const Plan& plan);
  void add_sample(const Refuter::Failure& failure, const Plan& plan);
  void add_edges(const Refuter::Failure& failure, const Plan& plan);
  void follow(const Edge& edge, std::size_t time);
  void require_target(const Visits::value_type& visit);

  const Description& description_;
  const Problem& problem_;
  Unrolling solver_;
  std::vector<Unrolling::Choice> choices_;
  std::vector<Sample> samples_;
  Visits visits_;
  std::vector<Edge> edges_;
  /// That the plan ends after `choices_`.
  Literal ends_ = no;
};

std::optional<Plan> Planner::find() {
  while (true) {
    ends_ = solver_.fresh();
    for (Sample& sample : samples_) extend(sample);
    for (const Visits::value_type& visit : visits_) require_target(visit);
    while (solver_.solve({&ends_, 1})) {
      if (Plan plan = proposal(); accept(plan)) return plan;
    }
    if (choices_.size() == problem_.max_length) return std::nullopt;
    solver_.add({-ends_});
    choices_.push_back(solver_.choose(problem_.options));
    for (const Edge& edge : edges_) follow(edge, choices_.size() - 1);
  }
}

Plan Planner::first_like(const Plan& found) {
  while (true) {
    std::vector<Literal> assumed{ends_};
    for (std::size_t time = 0; time < choices_.size(); ++time) {
      // Nothing earlier is the usual answer, so that is asked first; then the range is halved.
      std::size_t low = 0;
      for (bool is_first = true; low < rank_at(time); is_first = false) {
        const std::size_t tried = is_first ? rank_at(time) - 1 : (low + rank_at(time) - 1) / 2;
        assumed.push_back(choices_[time].up_to[tried]);
        if (!solver_.solve(assumed)) low = tried + 1;
        assumed.pop_back();
      }
      assumed.push_back(choices_[time].actions[problem_.options[low]]);
    }
    if (Plan plan = proposal(); plan == found || accept(plan)) return plan;
    solver_.solve({&ends_, 1});
  }
}

void Planner::extend(Sample& sample) {
  for (std::size_t time = sample.states.size() - 1; time < choices_.size(); ++time) {
    const Frame& from = sample.states.back();
    const Frame& actions = choices_[time].actions;
    for (const Action option : problem_.options)
      solver_.add({-actions[option], solver_.encode(description_.demand(option), from)});
    Frame to = solver_.step(from, actions);
    for (const auto& [action, outcomes] : sample.biases) {
      Literal is_open = actions[action];
      for (const PartialState& values : outcomes) {
        const Frame favoured = overlay(from, values);
        const Literal is_impossible = solver_.is_no_step(from, solver_.only(action), favoured);
        solver_.add({-is_open, is_impossible, solver_.same(to, favoured)});
        is_open = solver_.all_of({is_open, is_impossible});
      }
    }
    sample.states.push_back(std::move(to));
  }
  solver_.add({-ends_, reaches(solver_, problem_.target, frame_of(sample.origin), sample.states.back())});
}

std::size_t Planner::rank_at(std::size_t time) const {
  const std::vector<Literal>& up_to = choices_[time].up_to;
  return std::ranges::partition_point(up_to, [&](Literal so_far) { return !solver_.value(so_far); }) -
         up_to.begin();
}

Plan Planner::proposal() const {
  Plan plan(choices_.size());
  for (std::size_t time = 0; time < plan.size(); ++time) plan[time] = problem_.options[rank_at(time)];
  return plan;
}

Literal Planner::begins_with(const Plan& plan, std::size_t length) {
  std::vector<Literal> chosen(length);
  for (std::size_t time = 0; time < length; ++time) chosen[time] = choices_[time].actions[plan[time]];
  return solver_.all_of(chosen);
}

bool Planner::accept(const Plan& plan) {
  Refuter refuter(description_, problem_.origin, problem_.action, solver_.budget());
  refuter.add(plan, problem_.target);
  if (const std::optional<Refuter::Failure> failure = refuter.find()) {
    add_sample(*failure, plan);
    add_edges(*failure, plan);
    return false;
  }
  const std::optional<std::size_t> refused = problem_.objection ? problem_.objection(plan) : std::nullopt;
  if (refused) solver_.add({-begins_with(plan, *refused)});
  return !refused;
}

void Planner::add_sample(const Refuter::Failure& failure, const Plan& plan) {
  Sample added{.origin = failure.origin, .states = {frame_of(failure.run.front())}};
  // The plan works on each sample, so the run parts from the closest of them by some unlucky outcome.
  std::size_t shared = 0;
  for (const Sample& sample : samples_) {
    std::size_t time = 0;
    while (sample.origin == failure.origin && solver_.values(sample.states[time]) == failure.run[time])
      ++time;
    if (time <= shared) continue;
    shared = time;
    added.biases = sample.biases;
  }
  if (shared > 0) {
    const Action action = plan[shared - 1];
    const PartialState unlucky =
        footprint(description_, failure.run[shared - 1], action, failure.run[shared]);
    std::vector<PartialState>& outcomes = added.biases[action];
    std::erase(outcomes, unlucky);
    outcomes.insert(outcomes.begin(), unlucky);
  }
  const auto is_same = [&](const Sample& other) {
    return other.biases == added.biases && other.origin == added.origin &&
           other.states.front() == added.states.front();
  };
  if (std::ranges::none_of(samples_, is_same)) extend(samples_.emplace_back(std::move(added)));
}

void Planner::add_edges(const Refuter::Failure& failure, const Plan& plan) {
  const auto visit_of = [&](std::size_t position) -> const std::vector<Literal>* {
    if (position == failure.run.size()) return nullptr;
    const auto [visit, is_new] =
        visits_.try_emplace({failure.origin, failure.run[position]}, problem_.max_length + 1);
    if (is_new) {
      for (Literal& is_met : visit->second) is_met = -solver_.fresh();
      require_target(*visit);
    }
    return &visit->second;
  };
  solver_.add({visit_of(0)->front()});
  for (std::size_t position = 0; position < std::min(failure.run.size(), plan.size()); ++position) {
    edges_.push_back({visit_of(position), plan[position], visit_of(position + 1)});
    for (std::size_t time = 0; time < choices_.size(); ++time) follow(edges_.back(), time);
  }
}

void Planner::follow(const Edge& edge, std::size_t time) {
  solver_.add({-(*edge.from)[time], -choices_[time].actions[edge.action],
               edge.to == nullptr ? no : (*edge.to)[time + 1]});
}

void Planner::require_target(const Visits::value_type& visit) {
  const auto& [origin, state] = visit.first;
  solver_.add({-ends_, -visit.second[choices_.size()],
               reaches(solver_, problem_.target, frame_of(origin), frame_of(state))});
}

}  // namespace

std::optional<Plan> shortest_plan(const Description& description, const Problem& problem, Budget& budget) {
  Planner planner(description, problem, budget);
  const std::optional<Plan> plan = planner.find();
  return plan ? std::optional(planner.first_like(*plan)) : std::nullopt;
}

Coverage cover(const Description& description, const Problem& problem, Budget& budget) {
  Coverage coverage;
  Refuter refuter(description, std::nullopt, problem.action, budget);
  Problem situated = problem;
  const auto serve = [&](const Target& target) {
    situated.target = target;
    const std::optional<Plan> plan = Planner(description, situated, budget).find();
    if (plan) refuter.add(*plan, target);
    return plan.has_value();
  };
  const auto fall_back = [&] { return problem.target && serve(problem.target); };
  for (situated.origin = refuter.find_simplest(); situated.origin;
       situated.origin = refuter.find_simplest()) {
    ++coverage.plans;
    if (coverage.unrestored) {
      if (fall_back() || serve(std::nullopt)) continue;
    } else if (serve(std::nullopt)) {
      continue;
    } else if (fall_back()) {
      coverage.unrestored = situated.origin;
      continue;
    }
    coverage.unrepaired = situated.origin;
    break;
  }
  return coverage;
}

}  // namespace goalflow::logic::causal
