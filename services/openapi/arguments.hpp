// Fixing the arguments of an operation, to make another service of it.
#pragma once

#include "logic/bindings.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// `service` with each variable that `arguments` binds replaced by its expression, all at once, in terms and
/// in templates. In a request the expression's string literals are templates. Those parameters are removed,
/// and so is a field or body that becomes `null`; other parameters stay. Throws InputError, at the service's
/// location, on a malformed template.
Service with_arguments(Service service, const logic::Bindings& arguments);

}  // namespace goalflow::services
