#include "workflows/machine/registered.hpp"

#include "workflows/bpel/bpel.hpp"

namespace goalflow::workflows {

std::shared_ptr<const Registered> Registered::of(services::Service service) {
  Workflow workflow{
      .declarations = {.name = "registered", .catalog = services::Catalog({std::move(service)})}};
  workflow.main = workflow.add({Empty{}});
  return from_xml(write_bpel(workflow));
}

std::shared_ptr<const Registered> Registered::from_xml(std::string xml) {
  logic::Diagnostics diagnostics;
  std::optional<Workflow> workflow =
      read_bpel(logic::Source::from_bytes("registered service", xml), diagnostics);
  if (!workflow || workflow->declarations.catalog.services().size() != 1) {
    throw logic::InputError({}, "a registered service cannot be read");
  }
  return std::make_shared<Registered>(Registered{std::move(xml), std::move(workflow->declarations.catalog)});
}

}  // namespace goalflow::workflows
