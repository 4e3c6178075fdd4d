// WSDL 1.1 documents as services.
#pragma once

#include <optional>
#include <vector>

#include "services/service.hpp"

namespace goalflow::services::wsdl {

/// One service for each operation, in written order. `add` achieves `addResponse` and `addResponse(Results)`.
/// `address` replaces the document's own. What it imports is looked for by its relative path, or else beside
/// it. An operation that cannot be called gets a warning. Throws InputError.
std::vector<Service> read_wsdl(const std::shared_ptr<const logic::Source>& source,
                               const std::optional<Template>& address, logic::Diagnostics& diagnostics);

}  // namespace goalflow::services::wsdl
