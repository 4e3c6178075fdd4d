#include "workflows/machine/machine.hpp"

#include <utility>

#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

std::vector<Command> Machine::handle(const Event& event, logic::Time now) {
  return Run(workflow_, history_, state_, now, shortcuts()).handle(event);
}

std::expected<std::vector<Command>, Refusal> Machine::intervene(const Intervention& intervention,
                                                                logic::Time now) {
  return Run(workflow_, history_, state_, now, shortcuts()).intervene(intervention);
}

// Shortcuts save work, of which there is a limit. A server's replay must meet that just where the first run
// did, however the events are divided among machines.
Shortcuts* Machine::shortcuts() {
  if (std::exchange(has_run_, true) && state_.is_served) shortcuts_ = Shortcuts(workflow_.declarations);
  return &shortcuts_;
}

}  // namespace goalflow::workflows
