#include "workflows/machine/machine.hpp"

#include <algorithm>

#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

std::vector<Command> Machine::handle(const Event& event, logic::Time now) {
  return Run(workflow_, history_, state_, now).handle(event);
}

Status Machine::status() const {
  if (state_.ending) return *state_.ending;
  if (!state_.problem.empty()) return Status::needs_attention;
  const bool is_calling = std::ranges::any_of(state_.waits, [&](const auto& wait) {
    const auto* calling = std::get_if<Calling>(&state_.threads.at(wait.second).wait);
    return calling != nullptr && calling->phase == Calling::Phase::in_flight;
  });
  return is_calling ? Status::running : Status::waiting;
}

}  // namespace goalflow::workflows
