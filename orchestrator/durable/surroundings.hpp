// What the parts of the engine share.
#pragma once

#include "orchestrator/durable/deployments.hpp"
#include "orchestrator/durable/engine.hpp"
#include "orchestrator/durable/membership.hpp"
#include "orchestrator/durable/registry.hpp"
#include "orchestrator/durable/watchers.hpp"

namespace goalflow::orchestrator::durable {

/// How long to wait before trying the store again.
inline constexpr logic::Duration store_retry_delay = std::chrono::seconds(1);
/// With no step to prove otherwise, the store counts as failing for this long after it did.
inline constexpr logic::Duration store_failure_memory = std::chrono::seconds(5);

struct Surroundings {
  store::Store& store;
  Runtime& runtime;
  EngineOptions options;
  Membership membership{store, runtime};
  Alarms alarms{runtime};
  Watchers watchers{alarms};
  Deployments deployments{store};
  std::shared_ptr<const Registry> registry;
  Metrics metrics;
  bool is_draining = false;
  std::optional<logic::Time> last_store_failure;
  /// When the commit under way began.
  std::optional<logic::Time> committing_since;
  std::string last_cause;
  logic::Time last_report;

  bool is_shared() const { return membership.cluster() != nullptr; }

  bool store_fails() const {
    const logic::Time recent = runtime.now() - store_failure_memory;
    const bool hangs = is_shared() && committing_since && *committing_since < recent;
    return hangs || last_store_failure > recent;
  }

  /// A cause that strikes many instances is told once for each round of retries.
  void report_store_failure(const std::string& cause) {
    const logic::Time now = runtime.now();
    last_store_failure = now;
    if (cause == last_cause && std::chrono::abs(now - last_report) < store_retry_delay) return;
    last_cause = cause;
    last_report = now;
    if (options.on_error) options.on_error("the store failed: " + cause);
  }
};

}  // namespace goalflow::orchestrator::durable
