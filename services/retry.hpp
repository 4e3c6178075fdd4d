// What becomes of a call that has no answer: the table in the language reference.
#pragma once

#include <chrono>
#include <cstdint>

#include "services/call.hpp"

namespace goalflow::services {

inline constexpr logic::Duration first_retry_delay = std::chrono::milliseconds(200);
inline constexpr logic::Duration max_retry_delay = std::chrono::seconds(30);
/// A service that asks for a longer pause with `Retry-After` is not sent the call again.
inline constexpr logic::Duration max_retry_after = std::chrono::hours(24);

/// How far one call has got.
struct Delivery {
  /// How often it has been sent.
  std::uint32_t attempts = 1;
  /// One of them may have arrived, and no reply since has said what became of it.
  bool uncertain = false;
};

struct NextMove {
  enum class Kind : std::uint8_t { resend, fail, needs_attention };
  Kind kind = Kind::fail;
  logic::Duration delay{};  ///< before resending
};

/// Takes an outcome other than `answered` into `delivery`, and says what follows. `may_retry` is false once
/// the caller has been stopped; an uncertain call is sent again even then. `jitter` is any random number.
NextMove next_move(const Service& service, const Outcome& outcome, Delivery& delivery, bool may_retry,
                   std::uint64_t jitter);

}  // namespace goalflow::services
