#include <fmt/core.h>

#include <algorithm>
#include <ranges>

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
  std::vector<Bindings> rounds = query_.all(loop.condition, variables());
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

void Run::end_thread(const std::optional<Unwinding>& unwinding) {
  if (thread_->parent == 0) {
    if (!unwinding || unwinding->kind != Unwinding::Kind::fault) return end_instance();
    const logic::Term& fault = unwinding->value;
    return end_instance(services::is_failure_fault(fault)
                            ? services::describe_fault(fault)
                            : "nothing caught the fault " + logic::to_short_text(fault));
  }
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
    if (calling->phase != Calling::Phase::backing_off || calling->delivery.uncertain) return;
    const std::string message = "its branch was stopped before it was sent again";
    record({.kind = Record::Kind::call_failed,
            .node = calling->id,
            .value = services::failure_fault(services::reasons::stopped, message),
            .reason = message});
    commands_.emplace_back(CancelTimer{calling->id});
  } else if (const auto* sleeping = std::get_if<Sleeping>(&thread_->wait)) {
    commands_.emplace_back(CancelTimer{sleeping->id});
  } else if (const auto* awaiting = std::get_if<Awaiting>(&thread_->wait)) {
    if (awaiting->timed) commands_.emplace_back(CancelTimer{awaiting->id});
  } else {
    return;
  }
  make_ready();
  ready_.push_back(thread_id_);
}

}  // namespace goalflow::workflows
