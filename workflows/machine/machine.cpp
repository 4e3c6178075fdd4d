#include "workflows/machine/machine.hpp"

#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

std::vector<Command> Machine::handle(const Event& event, logic::Time now) {
  return Run(workflow_, history_, state_, now).handle(event);
}

std::expected<std::vector<Command>, Refusal> Machine::intervene(const Intervention& intervention,
                                                                logic::Time now) {
  return Run(workflow_, history_, state_, now).intervene(intervention);
}

}  // namespace goalflow::workflows
