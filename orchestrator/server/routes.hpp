// The one table of the API, from which requests are dispatched and its description is made.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "orchestrator/server/access.hpp"

namespace goalflow::orchestrator::server {

class Exchange;
using SharedExchange = std::shared_ptr<Exchange>;

/// Answers the request, now or later. It may throw Refusal.
using RouteHandler = void(const SharedExchange& exchange);

/// The body of a deployment or of a service, in place of a schema's name.
inline constexpr std::string_view program_body = "program";

struct Route {
  std::string_view method;
  /// A segment in braces stands for any that is not empty.
  std::string_view path;
  Role role;
  RouteHandler* handle;
  /// OpenAPI's `operationId`.
  std::string_view id;
  std::string_view summary;
  /// The parameters that its query may have.
  std::vector<std::string> query;
  /// The headers that it heeds.
  std::vector<std::string> headers;
  /// The name of its body's schema; empty if it has no body.
  std::string_view body;
  /// The name of its response's schema, or else a media type.
  std::string_view result;
  std::vector<int> successes = {200};
};

const std::vector<Route>& routes();

/// The routes, of any method, whose pattern `path` fits.
std::vector<const Route*> routes_at(std::string_view path);

// In catalog_routes.cpp.
RouteHandler deploy, list_versions, get_version, get_outline, list_services, get_service, put_service,
    delete_service;
// In instance_routes.cpp.
RouteHandler start_instance, list_instances, get_instance, get_history, get_beliefs, tell, add_goal, approve,
    cancel, kill, resolve, call_back;
// In events.cpp.
RouteHandler stream_events;
// In status_routes.cpp.
RouteHandler get_index, get_health, get_metrics;
// In console_routes.cpp.
RouteHandler get_root, get_asset;
// In openapi.cpp.
RouteHandler get_openapi;

}  // namespace goalflow::orchestrator::server
