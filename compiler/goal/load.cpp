#include "compiler/goal/load.hpp"

#include "compiler/goal/agent.hpp"

namespace goalflow::compiler::goal {

bool has_machine(const std::shared_ptr<const logic::Source>& source) {
  return bsm::is_machine(source) || is_agent(source);
}

std::optional<bsm::Machine> read_machine(const std::shared_ptr<const logic::Source>& source,
                                         const bsm::Imports& imports, logic::Diagnostics& diagnostics) {
  const std::size_t errors = diagnostics.errors();
  if (bsm::is_machine(source)) {
    bsm::Machine machine = bsm::parse(source, imports, diagnostics);
    if (diagnostics.errors() == errors) return machine;
  } else if (const Agent agent = goal::parse(source, imports, diagnostics); diagnostics.errors() == errors) {
    return translate(agent, diagnostics);
  }
  return std::nullopt;
}

}  // namespace goalflow::compiler::goal
