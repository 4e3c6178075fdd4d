// A scenario as HTTP services. The caller owns the socket and the clock.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "orchestrator/http/message.hpp"
#include "orchestrator/simulator/mock/goal_request.hpp"
#include "orchestrator/simulator/mock/route.hpp"
#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator {

/// A mock forgets the oldest `Idempotency-Key` beyond so many.
inline constexpr std::size_t max_remembered_keys = 100'000;

/// What a mock does with one request.
struct Played {
  /// Nothing when it never answers.
  std::optional<http::Response> response;
  /// When the response is to be sent.
  logic::Time due;
  /// Who answers what, for a log.
  std::string summary;
};

/// Answers for every service of a workflow, at one origin.
class Mock {
 public:
  /// The first two arguments must outlive it. The seed decides the scenario's draws.
  Mock(const workflows::Workflow& workflow, const Scenario& scenario, std::uint64_t seed);

  /// Reports an answer that no reply can stand for as an error, and scripted services that take the same
  /// requests as a warning.
  void check(logic::Diagnostics& diagnostics) const;

  /// Takes the next turn of the service that `request` is for, unless that has given a definite answer under
  /// the same `Idempotency-Key`.
  Played play(const http::Request& request, logic::Time now);

 private:
  struct Endpoint {
    Route route;
    services::ServiceIndex service = 0;
    enum class Sort : std::uint8_t { token, http, goal } sort = Sort::http;
  };
  using Key = std::pair<services::ServiceIndex, std::string>;

  bool is_scripted(services::ServiceIndex index) const;
  const Endpoint* find(const http::Request& request, const logic::Term& body) const;
  Played take_turn(const Endpoint& endpoint, const logic::Term& body, const std::optional<Key>& key,
                   logic::Time now);
  void remember(const Key& key, const Played& played);

  const services::Catalog& catalog_;
  const Scenario& scenario_;
  GoalRequests goal_requests_;
  Answers answers_;
  std::vector<Endpoint> endpoints_;
  std::map<Key, Played> remembered_;
  std::deque<Key> oldest_first_;
};

}  // namespace goalflow::orchestrator
