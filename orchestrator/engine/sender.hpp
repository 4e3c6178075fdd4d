// Carries out Send commands over HTTP.
#pragma once

#include <functional>
#include <memory>

#include "orchestrator/engine/identity.hpp"
#include "orchestrator/engine/redactor.hpp"
#include "orchestrator/engine/settings.hpp"
#include "orchestrator/engine/tokens.hpp"
#include "orchestrator/http/client.hpp"
#include "services/breaker.hpp"
#include "services/request.hpp"

namespace goalflow::orchestrator::engine {

/// Sends calls, for any number of instances, and shares tokens, breakers and secrets among them. The loop
/// must not run again once the sender is destroyed with calls in flight.
class Sender {
 public:
  using Done = std::move_only_function<void(services::Outcome)>;

  Sender(http::EventLoop& loop, http::Client client, SettingSources sources,
         std::function<logic::Time()> now);
  Sender(const Sender&) = delete;
  Sender& operator=(const Sender&) = delete;

  /// Sends the call once, or twice if an OAuth 2 token is refused, and calls `done` from the loop. `service`
  /// must last until then.
  void send(const services::Service& service, workflows::Send command, const InstanceKey& key, Done done);

 private:
  struct Sending;

  void prepare(Sending& sending, const InstanceKey& key);
  void authorize(std::unique_ptr<Sending> sending);
  void transmit(std::unique_ptr<Sending> sending, std::string token);
  void finish(Sending& sending, services::Outcome outcome);

  http::EventLoop& loop_;
  http::Client client_;
  const SettingSources sources_;
  const std::function<logic::Time()> now_;
  const services::Settings settings_;
  Redactor redactor_;
  Tokens tokens_;
  services::Breakers breakers_;
};

}  // namespace goalflow::orchestrator::engine
