#include "workflows/machine/state.hpp"

#include <algorithm>
#include <ranges>

namespace goalflow::workflows {

std::string describe(const Unwinding& unwinding) {
  return unwinding.has_fault() ? services::describe_fault(unwinding.value) : "its branch was stopped";
}

const Calling* State::find_call(WaitId id) const {
  const auto wait = waits.find(id);
  return wait == waits.end() ? nullptr : std::get_if<Calling>(&threads.at(wait->second).wait);
}

std::vector<WaitId> State::calls_in(Calling::Phase phase) const {
  std::vector<WaitId> ids;
  for (const auto& [id, thread] : waits) {
    const auto* calling = std::get_if<Calling>(&threads.at(thread).wait);
    if (calling != nullptr && calling->phase == phase) ids.push_back(id);
  }
  return ids;
}

std::vector<Attention> State::attention() const {
  std::vector<Attention> open;
  for (const auto& [id, thread_id] : waits) {
    const Thread& thread = threads.at(thread_id);
    const auto* calling = std::get_if<Calling>(&thread.wait);
    if (calling != nullptr && calling->phase == Calling::Phase::needs_attention) {
      open.push_back({id, calling->call.label, thread.is_undo});
    } else if (std::holds_alternative<Stuck>(thread.wait)) {
      const logic::Term& subject = undoing_of(thread_id).subject;
      open.push_back({id,
                      logic::Term::compound("undo", subject.is(logic::Kind::null) ? std::vector<logic::Term>()
                                                                                  : std::vector{subject}),
                      true});
    }
  }
  return open;
}

const Undoing& State::undoing_of(ThreadId thread) const {
  while (true) {
    thread = threads.at(thread).parent;
    if (const auto* undoing = std::get_if<Undoing>(&threads.at(thread).wait)) return *undoing;
  }
}

void State::visit_cursors(const Thread* thread,
                          const std::function<bool(const Thread&, const Frame&, std::size_t)>& visit) const {
  for (; thread != nullptr; thread = thread->parent == 0 ? nullptr : &threads.at(thread->parent)) {
    for (const Frame* frame = &thread->frame; frame != nullptr; frame = frame->callers.nearest()) {
      for (std::size_t left = frame->cursors.size(); left > 0; --left) {
        if (!visit(*thread, *frame, left - 1)) return;
      }
    }
  }
}

std::vector<ThreadId> State::leaves(ThreadId root) const {
  std::vector<ThreadId> found;
  for (std::vector<ThreadId> open{root}; !open.empty();) {
    const ThreadId next = open.back();
    open.pop_back();
    const auto* joining = std::get_if<Joining>(&threads.at(next).wait);
    if (joining == nullptr || joining->branches.empty()) {
      found.push_back(next);
      continue;
    }
    for (const auto& [branch, round] : std::views::reverse(joining->branches)) open.push_back(branch);
  }
  return found;
}

bool State::is_searching() const {
  return std::ranges::any_of(
      courses, [](const auto& entry) { return entry.second.phase == Course::Phase::searching; });
}

std::optional<logic::Time> State::next_due() const {
  if (timers.empty()) return std::nullopt;
  return std::ranges::min(std::views::values(timers));
}

Status State::status() const {
  if (ending) return *ending;
  if (!problem.empty()) return Status::needs_attention;
  const bool is_calling = std::ranges::any_of(waits, [&](const auto& wait) {
    const Calling* calling = find_call(wait.first);
    return calling != nullptr && calling->phase == Calling::Phase::in_flight;
  });
  return is_calling || is_searching() ? Status::running : Status::waiting;
}

}  // namespace goalflow::workflows
