// Services as OWL-S.
#pragma once

#include <span>
#include <string>

#include "services/service.hpp"

namespace goalflow::services {

/// One OWL-S 1.2 document in RDF/XML, which reads back as the same services.
std::string write_owls(std::span<const Service> services);

}  // namespace goalflow::services
