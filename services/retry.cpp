#include "services/retry.hpp"

#include <algorithm>

#include "services/service.hpp"

namespace goalflow::services {
namespace {

/// Between half and all of a delay that doubles with each attempt, up to the cap.
logic::Duration backoff(std::uint32_t attempts, std::uint64_t jitter) {
  constexpr std::uint32_t max_doublings = 20;
  const logic::Duration half =
      std::min(first_retry_delay * (1 << std::min(attempts - 1, max_doublings)), max_retry_delay) / 2;
  return half + logic::Duration(jitter % (half.count() + 1));
}

}  // namespace

NextMove next_move(const Service& service, const Outcome& outcome, Delivery& delivery, bool may_retry,
                   std::uint64_t jitter) {
  using Kind = Outcome::Kind;
  if (outcome.kind == Kind::unknown) delivery.uncertain = true;
  if (outcome.kind == Kind::failed) delivery.uncertain = false;

  const bool was_not_carried_out = outcome.kind == Kind::not_sent || outcome.kind == Kind::busy;
  const bool is_safe = was_not_carried_out || service.is_repeatable();
  const bool could_help =
      outcome.kind != Kind::failed && (outcome.kind != Kind::passed_over || delivery.uncertain);
  const logic::Duration asked = outcome.retry_after.value_or(logic::Duration::zero());
  if (is_safe && could_help && (may_retry || delivery.uncertain) &&
      delivery.attempts <= service.retries.value_or(0) && asked <= max_retry_after) {
    return {NextMove::Kind::resend, std::max(asked, backoff(delivery.attempts++, jitter))};
  }
  const bool needs_attention = delivery.uncertain && service.alters_world() && !service.unknown_is_failure;
  return {needs_attention ? NextMove::Kind::needs_attention : NextMove::Kind::fail};
}

}  // namespace goalflow::services
