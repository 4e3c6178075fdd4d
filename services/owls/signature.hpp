// What a process or a profile takes, requires and gives.
#pragma once

#include "services/owls/formulas.hpp"
#include "services/owls/library.hpp"

namespace goalflow::services::owls {

/// Fills in the parameters, conditions and outputs of `described` from its process, or from its profile if
/// the process has none. `base` is the IRI of its file. Throws InputError.
void read_signature(Context& context, rdf::Node base, DescribedService& described);

}  // namespace goalflow::services::owls
