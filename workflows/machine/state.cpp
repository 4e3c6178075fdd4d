#include "workflows/machine/state.hpp"

#include <algorithm>
#include <ranges>

namespace goalflow::workflows {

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
  return is_calling ? Status::running : Status::waiting;
}

}  // namespace goalflow::workflows
