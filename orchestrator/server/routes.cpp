#include "orchestrator/server/routes.hpp"

#include <algorithm>

#include "orchestrator/server/target.hpp"

namespace goalflow::orchestrator::server {
namespace {

// clang-format off
const std::vector<Route> table = {
    {"GET", "/v1/orchestrations", Role::read, list_versions,
     "listOrchestrations", "List the versions of all orchestrations", {}, {}, "", "Versions"},
    {"GET", "/v1/orchestrations/{name}", Role::read, list_versions,
     "listVersions", "List the versions of an orchestration", {}, {}, "", "Versions"},
    {"PUT", "/v1/orchestrations/{name}", Role::deploy, deploy,
     "deploy", "Deploy WS-BPEL, or a source without imports", {}, {}, program_body, "Deployed"},
    {"GET", "/v1/orchestrations/{name}/versions/{version}", Role::read, get_version,
     "getVersion", "Get the WS-BPEL of a version", {}, {}, "", "application/xml"},
    {"GET", "/v1/orchestrations/{name}/versions/{version}/outline", Role::read, get_outline,
     "getOutline", "Get the source, the notation and the graph of a version", {}, {}, "", "Outline"},
    {"POST", "/v1/orchestrations/{name}/instances", Role::start, start_instance,
     "startInstance", "Start an instance", {"wait", "version"}, {"Idempotency-Key", "traceparent"},
     "Start", "Instance", {200, 202}},

    {"GET", "/v1/instances", Role::read, list_instances,
     "listInstances", "List instances, newest first", {"status", "orchestration", "cursor", "limit"}, {},
     "", "Instances"},
    {"GET", "/v1/instances/{id}", Role::read, get_instance,
     "getInstance", "Get the result so far", {"wait"}, {}, "", "Instance"},
    {"GET", "/v1/instances/{id}/history", Role::read, get_history,
     "getHistory", "Get a page of the history", {"cursor", "limit"}, {}, "", "History"},
    {"GET", "/v1/instances/{id}/events", Role::read, stream_events,
     "streamEvents", "Follow the history as server-sent events", {"cursor"}, {"Last-Event-ID"},
     "", "text/event-stream", {200, 204}},
    {"GET", "/v1/instances/{id}/beliefs", Role::read, get_beliefs,
     "getBeliefs", "Get the beliefs as they stood after a record", {"seq"}, {}, "", "PastBeliefs"},
    {"POST", "/v1/instances/{id}/beliefs", Role::start, tell,
     "tell", "Tell an instance something", {}, {}, "Beliefs", "Instance"},
    {"POST", "/v1/instances/{id}/goals", Role::start, add_goal,
     "addGoal", "Give an instance another goal", {}, {}, "Goal", "Instance"},
    {"POST", "/v1/instances/{id}/approve", Role::start, approve,
     "approve", "Approve one of the plans that are offered, or reject them", {"wait"}, {},
     "Approval", "Instance"},
    {"POST", "/v1/instances/{id}/cancel", Role::start, cancel,
     "cancel", "Stop an instance, and undo its open transactions", {"wait"}, {}, "", "Instance"},
    {"POST", "/v1/instances/{id}/kill", Role::deploy, kill,
     "kill", "End an instance at once, undoing nothing", {}, {}, "", "Instance"},
    {"POST", "/v1/instances/{id}/resolve", Role::deploy, resolve,
     "resolve", "Decide about an unknown outcome or a failed undo", {}, {}, "Resolution", "Instance"},
    {"POST", "/v1/callbacks/{token}", Role::anyone, call_back,
     "callBack", "Give the answer that a 202 promised", {}, {}, "Answer", "Receipt"},

    {"GET", "/v1/services", Role::read, list_services,
     "listServices", "List the registered services, in the order of discovery, or match them to a goal",
     {"goal", "input"}, {}, "", "Services"},
    {"GET", "/v1/services/{name}", Role::read, get_service,
     "getService", "Get a registered service", {}, {}, "", "Service"},
    {"PUT", "/v1/services/{name}", Role::deploy, put_service,
     "putService", "Register a service declaration or an OWL-S description", {}, {},
     program_body, "Service", {200, 201}},
    {"DELETE", "/v1/services/{name}", Role::deploy, delete_service,
     "deleteService", "Remove a registered service", {}, {}, "", "", {204}},

    {"GET", "/", Role::anyone, get_root,
     "getIndex", "Get the console; or, for Accept: application/json and the role read, list the routes",
     {}, {}, "", "Index"},
    {"GET", "/console/{file}", Role::anyone, get_asset,
     "getConsoleFile", "Get a file of the console", {}, {}, "", "*/*"},
    {"GET", "/healthz", Role::anyone, get_health,
     "getHealth", "Ask whether the server takes work", {}, {}, "", "Health"},
    {"GET", "/metrics", Role::read, get_metrics,
     "getMetrics", "Get Prometheus metrics", {}, {}, "", "text/plain"},
    {"GET", "/openapi.json", Role::read, get_openapi,
     "getOpenApi", "Get this description", {}, {}, "", "application/json"},
};
// clang-format on

bool fits(std::string_view given, std::string_view wanted) {
  return is_placeholder(wanted) ? !given.empty() : given == wanted;
}

}  // namespace

const std::vector<Route>& routes() { return table; }

std::vector<const Route*> routes_at(std::string_view path) {
  static const auto patterns = [] {
    std::vector<std::vector<std::string_view>> all;
    all.reserve(table.size());
    for (const Route& route : table) all.push_back(segments_of(route.path));
    return all;
  }();
  if (!path.starts_with('/')) return {};
  const std::vector<std::string_view> segments = segments_of(path);
  std::vector<const Route*> found;
  for (std::size_t index = 0; index < table.size(); ++index) {
    if (std::ranges::equal(segments, patterns[index], fits)) found.push_back(&table[index]);
  }
  return found;
}

}  // namespace goalflow::orchestrator::server
