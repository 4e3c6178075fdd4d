// One OWL-S text as services.
#pragma once

#include <memory>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// The services of the atomic processes in an RDF/XML text, in written order. No file is read, so nothing is
/// imported. Whatever else is skipped gets a warning.
std::vector<Service> read_owls(const std::shared_ptr<const logic::Source>& source,
                               logic::Diagnostics& diagnostics);

}  // namespace goalflow::services
