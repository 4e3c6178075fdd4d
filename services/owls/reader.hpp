// OWL-S descriptions as services.
#pragma once

#include <memory>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// The services that an RDF/XML file describes, in written order. Whatever is skipped gets a warning.
std::vector<Service> read_owls(const std::shared_ptr<const logic::Source>& source,
                               logic::Diagnostics& diagnostics);

}  // namespace goalflow::services
