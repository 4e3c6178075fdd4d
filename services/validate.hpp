// The checks that every service passes, whichever description it came from.
#pragma once

#include "logic/text/diagnostic.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Reports, at the service's location, what has no meaning as an error (a malformed template, URL, method or
/// header name, both `achieves` and `tells`, a variable that nothing can bind) and what is useless as a
/// warning.
void validate(const Service& service, logic::Diagnostics& diagnostics);

}  // namespace goalflow::services
