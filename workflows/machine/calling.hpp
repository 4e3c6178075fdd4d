// How far an `invoke` has got.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "services/retry.hpp"
#include "services/world/repair.hpp"
#include "workflows/executor.hpp"
#include "workflows/machine/registered.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

struct Calling {
  enum class Phase : std::uint8_t {
    in_flight,
    backing_off,
    needs_attention,
    deferred,   ///< until a callback
    searching,  ///< no own service is left, and it waits to hear what the registry has
  };
  Phase phase = Phase::in_flight;
  /// Names the call, its history node and its timer.
  WaitId id = 0;
  /// Counts the calls of the instance from 1.
  std::uint64_t number = 0;
  services::Call call;
  services::Delivery delivery;
  std::optional<logic::Goal> or_goal;
  /// The workflow's own services that have been called, sorted.
  std::vector<services::ServiceIndex> tried;
  /// Of the last service that failed, or of the call that needs attention.
  std::optional<logic::Term> fault;
  /// The names of the registered services that a plan has called.
  std::vector<std::string> tried_registered;
  /// Once the registry has been asked, its services that have not been called.
  std::optional<std::vector<std::shared_ptr<const Registered>>> found;
  /// The service being called, if it is not the workflow's own.
  std::shared_ptr<const Registered> registered;
  /// What the world's laws said of the call before it was sent.
  std::vector<logic::Update> effects;
  /// Its inferred undo, if it has one.
  std::optional<std::vector<services::RepairStep>> repair;
  /// Set when a transaction has come back for another service and none has been called yet; see Unwinding.
  std::optional<std::uint64_t> retreat_to;

  const services::Catalog& catalog(const Workflow& workflow) const {
    return registered ? registered->catalog : workflow.declarations.catalog;
  }
  /// Sets `found` to those of `services` that have not been called.
  void take_found(std::vector<std::shared_ptr<const Registered>> services) {
    std::erase_if(services, [&](const auto& entry) {
      return std::ranges::count(tried_registered, entry->service().name) > 0;
    });
    found = std::move(services);
  }
};

}  // namespace goalflow::workflows
