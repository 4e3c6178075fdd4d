#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/rounds.hpp"
#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Bindings;

void Run::step(const Flow& flow) {
  if (flow.branches.empty()) return finish();
  const Joining& joining = thread_->wait.emplace<Joining>();
  for (const ActivityId branch : flow.branches) fork(branch, {});
  ready_.insert(ready_.end(), joining.branches.rbegin(), joining.branches.rend());
}

void Run::step(const ForEach& loop) {
  const logic::Term width = logic::evaluate(loop.parallel, variables(), now_);
  if (!width.is(logic::Kind::integer) || width.as_integer() < 1) {
    throw logic::ValueError(
        fmt::format("'parallel' needs a whole number from 1 up, not {}", logic::to_short_text(width)));
  }
  std::vector<Bindings> rounds = logic::rounds_of(query_, loop.condition, variables());
  if (rounds.empty()) return finish();
  std::ranges::reverse(rounds);
  Joining& joining = thread_->wait.emplace<Joining>(Joining{.rounds = std::move(rounds)});
  for (; !joining.rounds.empty() && std::ssize(joining.branches) < width.as_integer();
       joining.rounds.pop_back()) {
    fork(loop.body, joining.rounds.back());
  }
  ready_.insert(ready_.end(), joining.branches.rbegin(), joining.branches.rend());
}

ThreadId Run::fork(ActivityId body, const Bindings& extra) {
  if (state_.threads.size() > max_branches) {
    throw logic::LimitError(fmt::format("passed the limit of {} branches at once", max_branches));
  }
  Thread branch{.parent = thread_id_,
                .outer_depth = static_cast<std::uint32_t>(thread_->outer_depth + thread_->frames.size() - 1),
                .stack = {{.activity = body, .node = cursor().node}},
                .frames = {{.variables = variables()}}};
  branch.frames.back().variables.merge(extra);
  const ThreadId id = new_id();
  state_.threads.emplace(id, std::move(branch));
  std::get<Joining>(thread_->wait).branches.insert(id);
  return id;
}

void Run::end_root_thread(const std::optional<Unwinding>& unwinding) {
  const bool has_failed = unwinding && unwinding->kind == Unwinding::Kind::fault;
  if (has_failed && !services::is_failure_fault(unwinding->value)) {
    return end_instance("nothing caught the fault " + logic::to_short_text(unwinding->value));
  }
  const std::string cause = has_failed ? services::describe_fault(unwinding->value) : "";
  state_.threads.erase(thread_id_);
  thread_ = nullptr;
  if (const auto posted = state_.posted.find(thread_id_); posted != state_.posted.end()) {
    posted->second.achieved = !has_failed;
    record({.kind = has_failed ? Record::Kind::goal_failed : Record::Kind::goal_reached,
            .node = posted->first,
            .value = unwinding ? unwinding->value : logic::Term::boolean(true),
            .reason = cause});
  } else if (has_failed) {
    return end_instance(cause);
  }
  if (state_.threads.empty()) end_instance();
}

void Run::end_thread(const std::optional<Unwinding>& unwinding) {
  if (thread_->parent == 0) return end_root_thread(unwinding);
  const auto ended = state_.threads.extract(thread_id_);
  select(ended.mapped().parent);
  auto& joining = std::get<Joining>(thread_->wait);
  joining.branches.erase(ended.key());

  if (unwinding) {
    if (!joining.unwinding) {
      joining.unwinding = unwinding;
      stop_branches();
    }
  } else if (const auto* loop = std::get_if<ForEach>(&activity().what)) {
    if (!joining.rounds.empty()) {
      ready_.push_back(fork(loop->body, joining.rounds.back()));
      joining.rounds.pop_back();
    }
  } else {
    const std::span<const Bindings::Entry> before = variables().entries();
    const std::span<const Bindings::Entry> after = ended.mapped().frames.front().variables.entries();
    for (std::size_t i = 0; i < after.size(); ++i) {
      if (after[i].value && (i >= before.size() || before[i] != after[i]))
        joining.bound.bind(after[i].variable, *after[i].value);
    }
  }
  if (joining.branches.empty()) ready_.push_back(thread_id_);
  thread_ = nullptr;
}

void Run::join() {
  const auto joining = std::get<Joining>(std::exchange(thread_->wait, Ready{}));
  if (thread_->stopped) return;
  if (joining.unwinding) return unwind(*joining.unwinding);
  variables().merge(joining.bound);
  finish();
}

void Run::stop_branches() {
  const ThreadId parent = thread_id_;
  for (std::vector<ThreadId> open{parent}; !open.empty();) {
    select(open.back());
    open.pop_back();
    if (thread_->stopped && thread_id_ != parent) continue;
    thread_->stopped = thread_->stopped || thread_id_ != parent;
    if (auto* joining = std::get_if<Joining>(&thread_->wait)) {
      joining->rounds.clear();
      open.insert(open.end(), joining->branches.begin(), joining->branches.end());
    } else {
      interrupt_wait();
    }
  }
  select(parent);
}

void Run::interrupt_wait() {
  if (const auto* calling = std::get_if<Calling>(&thread_->wait)) {
    const bool is_unsent = calling->phase == Calling::Phase::backing_off && !calling->delivery.uncertain;
    if (!is_unsent && calling->phase != Calling::Phase::searching) return;
    abandon(*calling, "its branch was stopped");
  } else if (std::holds_alternative<Ready>(thread_->wait)) {
    return;
  }
  make_ready();
  ready_.push_back(thread_id_);
}

}  // namespace goalflow::workflows
