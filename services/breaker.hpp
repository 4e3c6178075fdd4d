// Circuit breakers, which drivers consult before sending.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "services/call.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Counts, for each service that declares a breaker, the sends in a row that found it down.
class Breakers {
 public:
  /// The outcome `passed_over` if the breaker is open. After its pause it lets one send through as a trial.
  std::optional<Outcome> refusal(const Service& service, logic::Time now);
  /// Takes note of what became of a send.
  void record(const Service& service, const Outcome& outcome, logic::Time now);

  struct Circuit {
    std::uint32_t failures = 0;
    logic::Time open_until;
  };
  /// By name, the services whose last send found them down.
  const std::map<std::string, Circuit, std::less<>>& circuits() const { return circuits_; }

 private:
  std::map<std::string, Circuit, std::less<>> circuits_;
};

}  // namespace goalflow::services
