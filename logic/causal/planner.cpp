#include "logic/causal/planner.hpp"

#include <algorithm>

namespace goalflow::logic::causal {
namespace {

/// Proposes plans that work on some sample runs. Each run on which the refuter makes one fail gives a sample.
class Planner {
 public:
  Planner(const Description& description, const Problem& problem, Budget& budget)
      : description_(description), problem_(problem), solver_(description, budget) {}

  /// One of the shortest plans.
  std::optional<Plan> find();
  /// The first plan by the order of the options that is as long as `found`, which `find` gave.
  Plan first_like(const Plan& found);

 private:
  /// An action, and the outcome that it has wherever it can.
  using Bias = std::pair<Action, PartialState>;

  struct Sample {
    State origin;
    /// It joins the plan after this many actions, if `guard` holds.
    std::size_t start = 0;
    Literal guard = yes;
    std::optional<Bias> bias;
    std::vector<Frame> states;
  };

  /// Takes `sample` through the actions so far, to the target.
  void extend(Sample& sample);
  Plan proposal() const;
  /// The position among the options of the proposal's action at `time`.
  std::size_t rank_at(std::size_t time) const;
  Literal begins_with(const Plan& plan, std::size_t length);
  /// Whether the proposal `plan` works. If not, it is not proposed again.
  bool accept(const Plan& plan);
  bool is_sampled(const Refuter::Failure& failure, std::size_t time) const;
  Sample sample_for(const Refuter::Failure& failure, const Plan& plan);

  const Description& description_;
  const Problem& problem_;
  Unrolling solver_;
  std::vector<Unrolling::Choice> choices_;
  std::vector<Sample> samples_;
  /// That the plan ends after `choices_`.
  Literal ends_ = no;
};

std::optional<Plan> Planner::find() {
  while (true) {
    ends_ = solver_.fresh();
    for (Sample& sample : samples_) extend(sample);
    while (solver_.solve({&ends_, 1})) {
      if (Plan plan = proposal(); accept(plan)) return plan;
    }
    if (choices_.size() == problem_.max_length) return std::nullopt;
    solver_.add({-ends_});
    choices_.push_back(solver_.choose(problem_.options));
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
  for (std::size_t time = sample.start + sample.states.size() - 1; time < choices_.size(); ++time) {
    const Frame& from = sample.states.back();
    const Frame& actions = choices_[time].actions;
    for (const Action option : problem_.options)
      solver_.add({-sample.guard, -actions[option], solver_.encode(description_.demand(option), from)});
    Frame to = solver_.step(from, actions, sample.guard);
    if (sample.bias) {
      const auto& [action, values] = *sample.bias;
      const Frame favoured = overlay(from, values);
      solver_.add({-actions[action], solver_.is_no_step(from, solver_.only(action), favoured),
                   solver_.same(to, favoured)});
    }
    sample.states.push_back(std::move(to));
  }
  solver_.add({-ends_, -sample.guard,
               reaches(solver_, problem_.target, frame_of(sample.origin), sample.states.back())});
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
    samples_.push_back(sample_for(*failure, plan));
    extend(samples_.back());
    return false;
  }
  const std::optional<std::size_t> refused = problem_.objection ? problem_.objection(plan) : std::nullopt;
  if (refused) solver_.add({-begins_with(plan, *refused)});
  return !refused;
}

bool Planner::is_sampled(const Refuter::Failure& failure, std::size_t time) const {
  return std::ranges::any_of(samples_, [&](const Sample& sample) {
    return sample.start <= time && solver_.value(sample.guard) && sample.origin == failure.origin &&
           solver_.values(sample.states[time - sample.start]) == failure.run[time];
  });
}

Planner::Sample Planner::sample_for(const Refuter::Failure& failure, const Plan& plan) {
  // The plan works from each state of a sample, so the run leaves the samples somewhere.
  std::size_t time = 0;
  while (is_sampled(failure, time)) ++time;
  Sample sample{.origin = failure.origin, .states = {frame_of(failure.run.front())}};
  if (time == 0) return sample;

  // An unlucky outcome first counts against every plan with that action, and only then against this
  // beginning.
  const Action action = plan[time - 1];
  sample.bias = Bias(action, footprint(description_, failure.run[time - 1], action, failure.run[time]));
  const bool is_known = std::ranges::any_of(samples_, [&](const Sample& other) {
    return other.bias == sample.bias && other.origin == sample.origin &&
           other.states.front() == sample.states.front();
  });
  if (!is_known) return sample;
  sample.bias.reset();
  sample.start = time;
  sample.guard = begins_with(plan, time);
  sample.states = {frame_of(failure.run[time])};
  return sample;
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
