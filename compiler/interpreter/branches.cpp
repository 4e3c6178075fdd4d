// Which branch runs, and how branches begin, stop and end.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/interpreter/instance.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::interpreter {
namespace {

constexpr std::size_t max_goals_in_message = 8;

/// The goals that `branch` is inside, outermost first, as far out as the first that repeats.
std::string innermost_goals(const Branch& branch) {
  std::vector<logic::Goal> goals;
  const auto add = [&](const logic::Goal& goal) {
    const bool repeats = std::ranges::any_of(goals, [&](const logic::Goal& other) {
      return other.kind() == goal.kind() &&
             logic::same_predicate(logic::atom_of(other), logic::atom_of(goal));
    });
    if (!repeats) goals.insert(goals.begin(), goal);
    return !repeats && goals.size() < max_goals_in_message;
  };
  bool more = true;
  for (const Branch* next = &branch; more && next != nullptr; next = next->parent) {
    for (auto frame = next->stack.rbegin(); more && frame != next->stack.rend(); ++frame) {
      if (const auto* pursuit = std::get_if<Pursuit>(&*frame)) more = add(pursuit->goal);
    }
  }
  std::string text;
  for (const logic::Goal& goal : goals) text += (text.empty() ? ", in " : " > ") + logic::to_short_text(goal);
  return text;
}

}  // namespace

Branch& Instance::add_branch() {
  if (branches_.size() >= workflows::max_branches) {
    throw logic::LimitError(fmt::format("more than {} branches at once", workflows::max_branches));
  }
  Branch& branch = branches_[++last_id_];
  branch.id = last_id_;
  return branch;
}

void Instance::wake(Branch& branch) {
  branch.state = Ready{};
  ready_.push_back(&branch);
}

void Instance::run_ready_branches() {
  while (!ready_.empty() || wake_first_satisfied()) {
    Branch& branch = *ready_.back();
    ready_.pop_back();
    try {
      run(branch);
    } catch (const logic::LimitError& error) {
      throw logic::LimitError(error.what() + innermost_goals(branch));
    }
  }
}

void Instance::run(Branch& branch) {
  if (branch.stopped) branch.ending = {Ending::Kind::stopped};
  while (std::holds_alternative<Ready>(branch.state)) {
    if (branch.stack.empty()) {
      join(branch);
      return;
    }
    if (++steps_ > workflows::max_steps_between_waits) {
      throw logic::LimitError(
          fmt::format("more than {} steps without waiting", workflows::max_steps_between_waits));
    }
    try {
      std::visit([&](auto& frame) { resume(branch, frame); }, branch.stack.back());
    } catch (const logic::ValueError& error) {
      fail(branch, services::reasons::bad_value, error.what());
    }
  }
}

bool Instance::wake_first_satisfied() {
  const auto satisfied = std::ranges::find_if(awaiting_, [this](const auto& entry) {
    return holds(*entry.second, std::get<Awaiting>(entry.second->state).guard);
  });
  if (satisfied == awaiting_.end()) return false;
  Branch& branch = *satisfied->second;
  stop_awaiting(std::get<Awaiting>(branch.state));
  conclude(branch);
  wake(branch);
  return true;
}

void Instance::stop_awaiting(const Awaiting& awaiting) {
  awaiting_.erase(awaiting.ticket);
  if (awaiting.timer) cancel_timer(*awaiting.timer);
}

void Instance::fork(Branch& branch, Forked forked, std::size_t width) {
  if (forked.arms.empty()) return;
  const std::size_t first_arms = std::min(width, forked.arms.size());
  forked.begun = first_arms;
  branch.state = std::move(forked);
  for (std::size_t position = first_arms; position-- > 0;) begin_arm(branch, position);
}

void Instance::begin_arm(Branch& parent, std::size_t position) {
  auto& forked = std::get<Forked>(parent.state);
  const Forked::Arm& arm = forked.arms[position];
  Branch& branch = add_branch();
  branch.parent = &parent;
  branch.position = position;
  branch.context = parent.context;
  branch.context.variables.merge(arm.variables);
  branch.stack.emplace_back(Sequence{*arm.plan});
  forked.live[position] = &branch;
  wake(branch);
}

void Instance::join(Branch& branch) {
  if (branch.parent == nullptr) {
    if (branch.ending.kind == Ending::Kind::faulted) {
      end(workflows::Status::failed, "nothing caught the fault " + logic::to_short_text(branch.ending.value));
    } else {
      const bool all = std::ranges::find(achieved_, false) == achieved_.end();
      end(all ? workflows::Status::achieved : workflows::Status::failed);
    }
    return;
  }

  Branch& parent = *branch.parent;
  auto& forked = std::get<Forked>(parent.state);
  forked.live.erase(branch.position);
  if (branch.ending.kind == Ending::Kind::completed) {
    if (forked.keeps_variables) forked.kept.merge(branch.context.variables);
  } else if (!forked.verdict) {
    forked.verdict = branch.ending;
    stop_arms(forked);
  }
  branches_.erase(std::uint64_t{branch.id});

  // The place that this arm has freed keeps the next one within the limit on branches.
  if (!forked.verdict && forked.begun < forked.arms.size()) begin_arm(parent, forked.begun++);
  if (!forked.live.empty()) return;
  if (!forked.verdict) parent.context.variables.merge(forked.kept);
  parent.ending = forked.verdict.value_or(Ending{});
  wake(parent);
}

void Instance::stop_arms(const Forked& forked) {
  std::vector<const Forked*> forks{&forked};
  while (!forks.empty()) {
    const Forked& next = *forks.back();
    forks.pop_back();
    for (const auto& [position, branch] : next.live) {
      if (std::exchange(branch->stopped, true)) continue;
      if (auto* inner = std::get_if<Forked>(&branch->state)) {
        inner->verdict = {Ending::Kind::stopped};
        forks.push_back(inner);
      } else if (auto* calling = std::get_if<Calling>(&branch->state)) {
        stop_calling(*branch, *calling);
      } else if (const auto* sleeping = std::get_if<Sleeping>(&branch->state)) {
        cancel_timer(sleeping->timer);
        wake(*branch);
      } else if (const auto* awaiting = std::get_if<Awaiting>(&branch->state)) {
        stop_awaiting(*awaiting);
        wake(*branch);
      }
    }
  }
}

}  // namespace goalflow::compiler::interpreter
