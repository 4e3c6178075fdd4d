// What an instance believes when it starts.
#pragma once

#include <span>

#include "logic/text/diagnostic.hpp"
#include "workflows/executor.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// A declared law or belief with its place.
struct Statement {
  logic::Formula formula;
  logic::Location location;
};

/// Reports the first law that contradicts those before it, or else each belief that contradicts the laws and
/// the beliefs before it. All are ground.
void check_consistency(std::span<const Statement> laws, std::span<const Statement> beliefs,
                       logic::Diagnostics& diagnostics);

/// Reports, at `where`, a missing input or a belief that the laws rule out as an error, and input that is not
/// declared as a warning.
void check_start(const Declarations& declarations, const Start& start, const logic::Location& where,
                 logic::Diagnostics& diagnostics);

/// The declared beliefs, revised by each input as `name(Value)`, then by each belief of `start`.
logic::Beliefs initial_beliefs(const Declarations& declarations, const Start& start);

}  // namespace goalflow::workflows
