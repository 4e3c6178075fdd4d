// Plans and offers as users get them, ready for `services::to_json`.
#pragma once

#include <span>
#include <vector>

#include "workflows/machine/state.hpp"

namespace goalflow::orchestrator {

/// A list of `{"step", "kind", "answer", "line"}`. An action has no `answer`, and a line may be unknown.
logic::Term steps_term(std::span<const workflows::PlanStep> steps);

/// A list of `{"steps"}`.
logic::Term plans_term(std::span<const workflows::FoundPlan> plans);

/// `{"id", "plans"}`.
logic::Term offer_term(workflows::WaitId id, std::span<const workflows::FoundPlan> plans);

/// The lookaheads that wait for an approval, in the order in which their threads began.
std::vector<const workflows::Course*> open_offers(const workflows::State& state);

/// Null pointer if no offer of that number is open.
const workflows::Course* find_offer(const workflows::State& state, workflows::WaitId id);

/// A list of the `offer_term` of each open offer.
logic::Term offers_term(const workflows::State& state);

/// Says that the plan of that number, from 1, is not among so many.
std::string no_such_plan(std::uint64_t number, std::size_t offered);

}  // namespace goalflow::orchestrator
