#include "services/breaker.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace goalflow::services {

std::optional<Outcome> Breakers::refusal(const Service& service, logic::Time now) {
  if (!service.breaker) return std::nullopt;
  const auto found = circuits_.find(service.name);
  if (found == circuits_.end() || found->second.failures < service.breaker->failures) return std::nullopt;
  Circuit& circuit = found->second;
  if (now >= circuit.open_until) {
    // It stays open for others while the trial is under way, and tries again if that never reports.
    circuit.open_until = now + service.breaker->pause;
    return std::nullopt;
  }
  return Outcome::without_answer(Outcome::Kind::passed_over, reasons::circuit_open,
                                 fmt::format("its circuit breaker is open after {} failure{} in a row",
                                             circuit.failures, circuit.failures == 1 ? "" : "s"));
}

void Breakers::record(const Service& service, const Outcome& outcome, logic::Time now) {
  if (!service.breaker || outcome.kind == Outcome::Kind::passed_over) return;
  // A request that could not be built says nothing about the service.
  if (outcome.reason.text() == reasons::invalid_request && outcome.reply.is(logic::Kind::null)) return;
  if (outcome.kind == Outcome::Kind::answered || outcome.kind == Outcome::Kind::failed) {
    circuits_.erase(service.name);
    return;
  }
  Circuit& circuit = circuits_[service.name];
  circuit.failures = std::min(circuit.failures + 1, service.breaker->failures);
  circuit.open_until = now + service.breaker->pause;
}

}  // namespace goalflow::services
