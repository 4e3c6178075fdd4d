// Blocking work with a result.
#pragma once

#include <memory>

#include "logic/effort.hpp"
#include "orchestrator/durable/refused.hpp"
#include "orchestrator/durable/runtime.hpp"

namespace goalflow::orchestrator::durable {

/// The result of `work`, unless it takes more than `allowance`.
template <typename Work>
std::optional<std::invoke_result_t<Work>> within(std::size_t allowance, const Work& work) {
  try {
    const logic::Effort effort(allowance);
    return work();
  } catch (const logic::Effort::Exhausted&) {
    return std::nullopt;
  }
}

/// Runs `work` on `lane`, then gives `done` its result or its problem on the engine's thread.
template <typename Value>
void offload(Runtime& runtime, Lane lane, std::move_only_function<Value()> work, Reply<Value> done) {
  auto result = std::make_shared<std::optional<std::expected<Value, Problem>>>();
  runtime.offload(
      lane, [result, work = std::move(work)]() mutable { result->emplace(attempt(work)); },
      [result, done = std::move(done)]() mutable { done(std::move(**result)); });
}

/// As `offload` on the read lane. Work that takes more than `allowance` is begun again on the compute lane,
/// so that those who read a large instance do not hold up the reading of others.
template <typename Value>
void offload_read(Runtime& runtime, std::size_t allowance, std::function<Value()> work, Reply<Value> done) {
  using Brief = std::optional<Value>;
  offload<Brief>(
      runtime, Lane::read, [allowance, work] { return within(allowance, work); },
      [&runtime, work, done = std::move(done)](std::expected<Brief, Problem> brief) mutable {
        if (!brief) return done(std::unexpected(std::move(brief.error())));
        if (*brief) return done(std::move(**brief));
        offload<Value>(runtime, Lane::compute, std::move(work), std::move(done));
      });
}

}  // namespace goalflow::orchestrator::durable
