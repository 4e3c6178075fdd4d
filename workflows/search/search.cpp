#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/effort.hpp"
#include "workflows/search/searcher.hpp"
#include "workflows/start.hpp"

namespace goalflow::workflows {

using logic::Term;

namespace {

constexpr std::uint64_t steps_between_checks = 2048;
constexpr std::size_t max_unchecked_weight = 32;

std::uint32_t count(const auto& items) { return static_cast<std::uint32_t>(items.size()); }

}  // namespace

SearchProblem problem_at_start(const Workflow& workflow, ActivityId activity, const Start& start,
                               logic::Time now) {
  SearchProblem problem;
  problem.workflow = &workflow;
  problem.now = now;
  State& state = problem.state;
  state.beliefs = initial_beliefs(workflow.declarations, start);
  state.constraints = start.constraints;
  state.achieved.reserve(workflow.declarations.goals.size());
  for (const logic::Goal& goal : workflow.declarations.goals)
    state.achieved.push_back(logic::Query(state.beliefs, now).achieved(goal).has_value());
  Thread& root = state.threads[++state.last_id];
  root.frame.cursors = {{.activity = activity}};
  root.wait = Parked{};
  return problem;
}

Findings search(const SearchProblem& problem, const SearchOptions& options) {
  return Searcher(problem, options).search();
}

Searcher::Searcher(const SearchProblem& problem, const SearchOptions& options)
    : problem_(problem),
      options_(options),
      workflow_(*problem.workflow),
      state_(problem.state),
      root_(state_.threads.begin()->first),
      run_(workflow_, *this, state_, problem.now) {
  run_.trail_ = &trail_;
  run_.max_depth_ = options.max_depth;
  for (const Learned& answer : problem.answers) answers_.emplace(answer.question.call.label, &answer);
}

Findings Searcher::search() && {
  const Snapshot start = snapshot();
  const auto pass = [&](std::uint32_t repeats, bool is_hasty) {
    points_.clear();
    restore(start);
    memory_.begin_pass(repeats, is_hasty);
    search_once();
  };
  try {
    if (problem_.old_plan) {
      do {
        old_decisions_ = 0;
        pass(max_left_recursion, false);
      } while (guess_again());
      old_decisions_.reset();
      findings_ = {};
    }
    do {
      pass(0, true);
      for (std::uint32_t repeats = 0; memory_.was_limited(); repeats = std::max(1U, 2 * repeats)) {
        if (repeats > max_left_recursion) {
          findings_.bound = fmt::format(
              "a task would start again inside itself, with nothing changed, more than the limit of {} times",
              max_left_recursion);
          break;
        }
        pass(repeats, false);
      }
    } while (findings_.plans.empty() && guess_again());
  } catch (const Ended&) {
    points_.clear();
  }
  return std::move(findings_);
}

void Searcher::search_once() {
  while (true) {
    logic::Effort::spend();
    if (++progress_.steps % steps_between_checks == 0) check_budget();
    try {
      if (trail_.is_complete) take_plan();
      if (!trail_.failure) {
        advance();
        continue;
      }
      note_dead_end();
      if (points_.empty()) return;
      restore(points_.back().at);
      resume();
    } catch (const logic::ValueError& error) {
      fail(error.what());
    } catch (const logic::LimitError& error) {
      findings_.bound = error.what();
      if (run_.thread_ != nullptr && !run_.frame().cursors.empty()) memory_.excuse(run_.cursor().node);
      fail(error.what());
    }
  }
}

void Searcher::advance() {
  if (run_.has_news_) run_.check_watches();
  if (run_.thread_ != nullptr && std::holds_alternative<Ready>(run_.thread_->wait)) {
    const bool shares_time = state_.threads.size() > 1 && !has_turn_ && !run_.thread_->stopped;
    if (shares_time && run_.is_planned_step()) {
      run_.thread_->wait = Parked{};
    } else {
      take_step();
    }
  } else if (!run_.ready_.empty()) {
    run_.select(run_.ready_.back());
    run_.ready_.pop_back();
    if (std::holds_alternative<Joining>(run_.thread_->wait)) run_.join();
  } else {
    choose_turn();
  }
}

void Searcher::take_plan() {
  std::uint64_t hash = 0;
  for (const PlanStep& step : plan_.steps) {
    if (step.kind == PlanStep::Kind::action || step.kind == PlanStep::Kind::call)
      hash = mix(hash, step.subject.hash());
  }
  memory_.note_plan();
  const bool is_last = findings_.plans.size() + 1 >= problem_.plans || old_decisions_;
  if (plans_found_.insert(hash).second) {
    findings_.plans.push_back(is_last ? std::move(plan_) : plan_);
    if (is_last) throw Ended();
  }
  trail_.is_complete = false;
  trail_.failure.emplace();
}

void Searcher::note_dead_end() {
  ++progress_.dead_ends;
  DeadEnd& furthest = findings_.furthest;
  if (trail_.failure->is(logic::Kind::null) || (!furthest.obstacle.empty() && length_ <= furthest.length))
    return;
  furthest = {length_, {}, services::describe_fault(*trail_.failure), 0};
  for (const PlanStep& step : std::views::reverse(plan_.steps)) {
    if (furthest.last_steps.size() == max_dead_end_steps) break;
    if (step.kind != PlanStep::Kind::task) furthest.last_steps.push_back(step);
  }
  std::ranges::reverse(furthest.last_steps);
  state_.visit_cursors(run_.thread_, [&](const Thread& /*thread*/, const Frame& frame, std::size_t index) {
    furthest.line = workflow_.activities[frame.cursors[index].activity].line;
    return furthest.line == 0;
  });
}

void Searcher::open(decltype(Point::rest) rest) {
  Snapshot here = snapshot();
  std::size_t weight = state_.threads.size();
  if (here.threads) {
    for (const SharedRounds& shared : here.threads->waiting)
      weight += shared.rounds.use_count() == 1 ? shared.count : 0;
  }
  points_.push_back(
      {std::move(here), std::move(rest), weight + (points_.empty() ? 0 : points_.back().weight)});
  if (weight > max_unchecked_weight) check_budget();
  resume();
}

void Searcher::resume() {
  try {
    if (std::visit([this](auto& rest) { return take_next(rest); }, points_.back().rest) && !old_decisions_)
      return;
  } catch (const logic::LimitError&) {
    // Taking the same option again would pass the same limit.
    points_.pop_back();
    throw;
  } catch (const logic::ValueError&) {
    points_.pop_back();
    throw;
  }
  points_.pop_back();
}

Searcher::Snapshot Searcher::snapshot() {
  Snapshot made;
  const Thread& root = state_.threads.begin()->second;
  if (state_.threads.size() == 1 && std::holds_alternative<Ready>(root.wait) && !root.retrying) {
    made.frame = root.frame;
  } else {
    made.threads = copy_threads();
  }
  made.running = run_.thread_ != nullptr ? run_.thread_id_ : 0;
  made.last_id = state_.last_id;
  made.changes = count(trail_.changes);
  made.dropped = count(trail_.dropped);
  made.steps = count(plan_.steps);
  made.length = length_;
  made.decisions = count(plan_.decisions);
  made.memory = memory_.mark();
  made.past = past_;
  made.needs_approval = plan_.needs_approval;
  return made;
}

// A long parallel loop has a choice at each step, and they all share one list of its rounds.
std::unique_ptr<Searcher::Threads> Searcher::copy_threads() {
  const Threads* earlier = points_.empty() ? nullptr : points_.back().at.threads.get();
  auto copy = std::make_unique<Threads>();
  copy->watches = state_.watches;
  for (auto& [id, thread] : state_.threads) {
    auto* joining = std::get_if<Joining>(&thread.wait);
    if (joining == nullptr || joining->fork.pending.empty()) {
      copy->all.emplace_hint(copy->all.end(), id, thread);
      continue;
    }
    Fork& fork = joining->fork;
    name_by_rounds(fork);
    SharedRounds shared{id, fork.id, nullptr, fork.pending.size()};
    if (earlier != nullptr) {
      const auto same = std::ranges::find(earlier->waiting, fork.id, &SharedRounds::fork);
      if (same != earlier->waiting.end() && same->rounds->size() >= shared.count)
        shared.rounds = same->rounds;
    }
    if (!shared.rounds) shared.rounds = std::make_shared<const std::vector<Round>>(fork.pending);
    copy->waiting.push_back(std::move(shared));
    std::vector<Round> pending = std::exchange(fork.pending, {});
    copy->all.emplace_hint(copy->all.end(), id, thread);
    fork.pending = std::move(pending);
  }
  return copy;
}

void Searcher::restore(const Snapshot& snapshot) {
  if (snapshot.threads) {
    state_.threads = snapshot.threads->all;
    state_.watches = snapshot.threads->watches;
    for (const SharedRounds& shared : snapshot.threads->waiting) {
      const auto waiting = std::span(*shared.rounds).first(shared.count);
      std::get<Joining>(state_.threads.at(shared.thread).wait)
          .fork.pending.assign(waiting.begin(), waiting.end());
    }
  } else {
    state_.threads.erase(std::next(state_.threads.begin()), state_.threads.end());
    state_.watches.clear();
    Thread& root = state_.threads.begin()->second;
    root.frame = snapshot.frame;
    root.wait = Ready{};
  }
  run_.thread_ = nullptr;
  if (snapshot.running != 0) run_.select(snapshot.running);
  run_.ready_.clear();
  run_.has_news_ = false;
  state_.last_id = snapshot.last_id;
  for (; trail_.changes.size() > snapshot.changes; trail_.changes.pop_back())
    state_.beliefs.revert(trail_.changes.back());
  for (; trail_.dropped.size() > snapshot.dropped; trail_.dropped.pop_back())
    state_.achieved[trail_.dropped.back()] = false;
  plan_.steps.resize(snapshot.steps);
  plan_.decisions.resize(snapshot.decisions);
  plan_.needs_approval = snapshot.needs_approval;
  length_ = snapshot.length;
  past_ = snapshot.past;
  memory_.go_back(snapshot.memory);
  trail_.failure.reset();
  trail_.wants_reasons = findings_.furthest.obstacle.empty() || length_ > findings_.furthest.length;
  has_turn_ = false;
  preparation_.clear();
}

void Searcher::add(const Record& record) {
  if (record.kind == Record::Kind::action_done)
    add_step({PlanStep::Kind::action, record.subject, Term(), record.line, 0});
}

void Searcher::add_step(PlanStep step) {
  if (const Memory::Call* call = options_.lists_tasks ? memory_.find(run_.cursor().node) : nullptr)
    step.parent = call->step;
  past_ = mix(past_, step.subject.hash());
  progress_.length = std::max<std::uint64_t>(progress_.length, ++length_);
  trail_.wants_reasons = trail_.wants_reasons || length_ > findings_.furthest.length;
  plan_.steps.push_back(std::move(step));
}

void Searcher::fail(std::string message) {
  trail_.failure = services::failure_fault(services::reasons::no_plan, std::move(message));
}

void Searcher::check_budget(std::size_t more_bytes) {
  // What each entry holds besides itself, as measured on planning problems.
  constexpr std::size_t bytes_per_point = sizeof(Point) + 450;
  constexpr std::size_t bytes_per_change = sizeof(logic::Delta) + 400;
  constexpr std::size_t bytes_per_step = sizeof(PlanStep) + 200;
  constexpr std::size_t bytes_per_decision = sizeof(Decision) + 200;
  progress_.plans = findings_.plans.size();
  progress_.bytes = more_bytes + memory_.bytes() +
                    (points_.empty() ? 0 : points_.back().weight * bytes_per_point) +
                    (trail_.changes.size() * bytes_per_change) + (plan_.steps.size() * bytes_per_step) +
                    (plan_.decisions.size() * bytes_per_decision);
  std::optional<std::string> reason = options_.should_stop ? options_.should_stop(progress_) : std::nullopt;
  if (progress_.bytes > options_.max_bytes)
    reason = fmt::format("the search passed its budget of {} MiB", options_.max_bytes >> 20U);
  if (!reason) return;
  findings_.bound = std::move(*reason);
  findings_.was_cut_short = true;
  throw Ended();
}

const Decision* Searcher::old_decision(std::optional<ActivityId> activity) {
  if (!old_decisions_) return nullptr;
  const std::vector<Decision>& old = *problem_.old_plan;
  if (*old_decisions_ < old.size() && old[*old_decisions_].activity == activity)
    return &old[(*old_decisions_)++];
  trail_.failure.emplace();
  return nullptr;
}

}  // namespace goalflow::workflows
