// The rounds of a `for`.
#pragma once

#include <vector>

#include "logic/query.hpp"

namespace goalflow::logic {

/// As `Query::all`, but where a condition of `guard` is `X in List`, equal items each count.
std::vector<Bindings> rounds_of(Query& query, const Guard& guard, const Bindings& given);

}  // namespace goalflow::logic
