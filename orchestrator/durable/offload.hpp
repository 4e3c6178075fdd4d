// Blocking work with a result.
#pragma once

#include <memory>

#include "orchestrator/durable/refused.hpp"
#include "orchestrator/durable/runtime.hpp"

namespace goalflow::orchestrator::durable {

/// Runs `work` on `lane`, then gives `done` its result or its problem on the engine's thread.
template <typename Value>
void offload(Runtime& runtime, Lane lane, std::move_only_function<Value()> work, Reply<Value> done) {
  auto result = std::make_shared<std::optional<std::expected<Value, Problem>>>();
  runtime.offload(
      lane, [result, work = std::move(work)]() mutable { result->emplace(attempt(work)); },
      [result, done = std::move(done)]() mutable { done(std::move(**result)); });
}

}  // namespace goalflow::orchestrator::durable
