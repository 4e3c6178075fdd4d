// Between beliefs and the states of a ground description.
#pragma once

#include <expected>
#include <string>

#include "logic/beliefs.hpp"
#include "logic/causal/transitions.hpp"
#include "logic/evaluate.hpp"

namespace goalflow::services {

/// Which fluents are believed.
logic::causal::State believed_state(const logic::causal::Description& description, logic::Beliefs& beliefs,
                                    logic::Time now);

/// The state that the beliefs stand for: `believed`, closed under the static laws. Where the beliefs break
/// one, the newer prevail. Else why there is none.
std::expected<logic::causal::State, std::string> closed_state(const logic::causal::Description& description,
                                                              const logic::causal::State& believed,
                                                              const logic::Beliefs& beliefs,
                                                              logic::causal::Budget& budget);

/// The ground `formula` about a state. Its other atoms count as they are believed.
logic::causal::Condition condition_of(const logic::Formula& formula,
                                      const logic::causal::Description& description, logic::Beliefs& beliefs,
                                      logic::Time now);

/// What takes beliefs that have the values `before` to `after`.
std::vector<logic::Update> updates_between(const logic::causal::Description& description,
                                           const logic::causal::PartialState& before,
                                           const logic::causal::Outcomes& after);

/// Why `action` has no outcome in `state`, as a clause.
std::string why_ruled_out(const logic::causal::Description& description, const logic::causal::State& state,
                          logic::causal::Action action, logic::causal::Budget& budget);

/// The literal that gives `fluent` its `value`.
logic::Formula literal_of(const logic::causal::Description& description, logic::causal::Fluent fluent,
                          bool value);

}  // namespace goalflow::services
