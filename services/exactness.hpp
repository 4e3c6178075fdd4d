// Telling an exact match from one that only entails the goal.
#pragma once

#include "logic/theory.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Whether an output, under `bindings`, is the atom `wanted`, or equivalent to it under the laws.
bool gives_exactly(const Service& service, const logic::Bindings& bindings, const logic::Term& wanted,
                   const logic::Theory& theory, logic::Time now);

}  // namespace goalflow::services
