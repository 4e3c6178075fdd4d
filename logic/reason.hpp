// The beliefs from which an atom follows (Definition 24).
#pragma once

#include "logic/belief_store.hpp"
#include "logic/theory.hpp"

namespace goalflow::logic {

/// The conjunction of what is left of `store` when each belief in turn, oldest first, is dropped unless
/// `atom` would no longer follow. It must follow from the laws and all of them.
Formula find_reason(const Term& atom, const Theory& theory, const BeliefStore& store);

}  // namespace goalflow::logic
