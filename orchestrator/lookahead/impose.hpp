// Giving one instance a user's constraints.
#pragma once

#include <algorithm>
#include <iterator>

#include "compiler/constraints.hpp"
#include "workflows/executor.hpp"

namespace goalflow::orchestrator {

/// Adds the constraints and, after those that it has, the beliefs. Nothing is added if `user` is empty.
inline void impose(std::optional<compiler::UserConstraints> user, workflows::Start& start) {
  if (!user) return;
  std::ranges::move(user->constraints.desirable, std::back_inserter(start.constraints.desirable));
  std::ranges::move(user->constraints.never, std::back_inserter(start.constraints.never));
  std::ranges::move(user->beliefs, std::back_inserter(start.beliefs));
}

}  // namespace goalflow::orchestrator
