// The headers that tie a request to its call and its instance.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "workflows/executor.hpp"

namespace goalflow::orchestrator::engine {

/// Random bytes from which an instance's keys are derived. No key gives away another.
struct InstanceKey {
  std::array<unsigned char, 32> bytes{};

  /// A key from the system's secure generator.
  static InstanceKey random();

  /// A UUID that is the same for each sending of the call.
  std::string idempotency_key(workflows::WaitId call) const;

  /// 32 hexadecimal digits that prove a callback to be for the call.
  std::string callback_secret(workflows::WaitId call) const;

  /// A W3C `traceparent`, with one trace for the instance and one span for each sending.
  std::string traceparent(workflows::WaitId call, std::uint32_t attempt) const;
};

}  // namespace goalflow::orchestrator::engine
