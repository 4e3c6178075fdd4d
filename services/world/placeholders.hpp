// Constants that stand for values which are not known yet.
#pragma once

#include <cstdint>
#include <vector>

#include "logic/evaluate.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Where an unknown value will come from.
enum class Unknown : std::uint8_t {
  argument,  ///< the call that `check` judges
  answer,    ///< the answer to the call that is repaired
  hidden,    ///< anywhere else, so that no repair can use it
};

/// `term` with a placeholder for each variable. Hidden ones of different `occasion`s differ.
logic::Term freeze(const logic::Term& term, Unknown source, std::int64_t occasion = 0);

/// `term` with its variables back.
logic::Term thaw(const logic::Term& term);

/// What `service` may answer to a call with `bindings` that changes the world: each of its `achieves`
/// outputs, or `true` if it has none. A value that only some of them give is hidden.
std::vector<logic::Formula> possible_answers(const Service& service, const logic::Bindings& bindings,
                                             logic::Time now, Unknown source, std::int64_t occasion = 0);

/// Whether `term` holds a placeholder for a value from `source`.
bool comes_from(const logic::Term& term, Unknown source);
inline bool is_hidden(const logic::Term& term) { return comes_from(term, Unknown::hidden); }

}  // namespace goalflow::services
