// The HTTP API of the durable engine.
#pragma once

#include <cstdint>
#include <expected>
#include <functional>
#include <map>
#include <string>

#include "orchestrator/durable/engine.hpp"
#include "orchestrator/http/quota.hpp"
#include "orchestrator/http/server.hpp"
#include "orchestrator/server/access.hpp"
#include "orchestrator/server/limits.hpp"
#include "orchestrator/server/log.hpp"

namespace goalflow::orchestrator::server {

struct Route;

/// What all requests share. It lives on the engine's thread, and must last as long as the engine replies.
struct Api {
  durable::Engine& engine;
  durable::Runtime& runtime;
  Log& log;
  Access access;
  Capacity capacity;
  /// What a callback said, without secrets and without its own token.
  std::function<services::Outcome(const services::Outcome&, const std::string& token)> redact;
  /// How many clients are connected.
  std::function<std::size_t()> connections;
  /// Once it is set, nobody waits any more.
  bool is_draining = false;

  http::Quota requests{capacity.requests()};
  http::Quota waiters{capacity.waiters()};
  http::Quota streams{capacity.streams()};
  http::Quota handled_weight{max_handled_weight};
  /// How many requests got each status.
  std::map<int, std::uint64_t> responses;

  /// For `ServerOptions::admit`: checks access and finds the route.
  std::expected<std::size_t, http::Response> admit(const http::Request& head);

  /// Handles a request that was admitted.
  void handle(http::Request request, http::Respond respond);

  /// Counts and logs a response. The log gets the route's pattern, since a path may hold a token.
  void note(const Route* route, int status, http::Clock::duration took);
};

/// Options with which an engine writes to `log`.
durable::EngineOptions logging_to(Log& log);

}  // namespace goalflow::orchestrator::server
