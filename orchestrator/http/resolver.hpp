// Finds the addresses of hosts.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "orchestrator/http/address.hpp"
#include "orchestrator/http/event_loop.hpp"
#include "orchestrator/http/workers.hpp"

namespace goalflow::orchestrator::http {

/// Further names wait their turn.
inline constexpr std::size_t max_lookups_at_once = 32;

/// Those who ask for a name meanwhile share one lookup, and a slow name holds up no other.
class Resolver {
 public:
  /// Gets no address if the host was not found.
  using Done = std::function<void(const std::vector<Address>&)>;

  explicit Resolver(EventLoop& loop) : loop_(loop) {}

  /// Calls `done` from the loop, unless it or the resolver is gone by then.
  void resolve(const std::string& name, std::weak_ptr<Done> done);

 private:
  using Askers = std::map<std::string, std::vector<std::weak_ptr<Done>>>;

  EventLoop& loop_;
  const std::shared_ptr<Askers> askers_ = std::make_shared<Askers>();
  Workers workers_{"resolve", max_lookups_at_once};
};

}  // namespace goalflow::orchestrator::http
