// The routes that tell about the server itself.
#include <fmt/core.h>

#include "orchestrator/server/exchange.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::server {
namespace {

using logic::Term;

/// The text format of Prometheus.
class Exposition {
 public:
  /// A name that ends in `_total` is a counter's, and any other a gauge's.
  void begin(std::string_view name, std::string_view help) {
    name_ = fmt::format("goalflow_{}", name);
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help,
                         name.ends_with("_total") ? "counter" : "gauge");
  }

  /// A sample of the metric that was begun last.
  void sample(std::string_view label, std::string_view value, std::uint64_t number) {
    text_ += fmt::format("{}{{{}=\"{}\"}} {}\n", name_, label, value, number);
  }

  /// A metric without labels.
  void add(std::string_view name, std::uint64_t number, std::string_view help) {
    begin(name, help);
    text_ += fmt::format("{} {}\n", name_, number);
  }

  const std::string& text() const { return text_; }

 private:
  std::string name_;
  std::string text_;
};

void add_engine(Exposition& out, const durable::Metrics& metrics) {
  out.add("instances_started_total", metrics.started, "Instances that were started.");
  out.begin("instances_ended_total", "Instances that ended.");
  out.sample("status", "achieved", metrics.achieved);
  out.sample("status", "failed", metrics.failed);
  out.sample("status", "cancelled", metrics.cancelled);
  out.add("instances_expired_total", metrics.expired, "Instances that were removed after their retention.");
  out.add("instances_resident", metrics.resident, "Instances in memory.");
  out.add("needs_attention_total", metrics.needed_attention, "Moves into needs_attention.");
  out.add("calls_sent_total", metrics.calls_sent, "Sendings of calls.");
  out.add("calls_in_flight", metrics.calls_in_flight, "Calls that were sent and have no reply yet.");
  out.add("searches", metrics.searches, "Searches for a plan that run or wait on threads of their own.");
  out.add("commits_total", metrics.commits, "Transactions that recorded steps.");
  out.add("steps_committed_total", metrics.steps_committed, "Steps that were recorded.");
  out.add("commit_failures_total", metrics.commit_failures, "Transactions that failed.");
  out.add("requests_forwarded_total", metrics.forwarded, "Requests that were passed on to another server.");
  out.add("servers", metrics.servers, "Servers that share the store, this one included.");
  out.add("store_failing", metrics.store_fails ? 1 : 0, "1 while the store fails.");
}

void add_server(Exposition& out, const Api& api) {
  out.begin("http_responses_total", "Responses of the API.");
  for (const auto& [status, count] : api.responses) out.sample("code", std::to_string(status), count);
  out.add("http_connections", api.connections(), "Clients that are connected.");
  out.add("http_waiters", api.waiters.used(), "Requests that wait for an instance.");
  out.add("http_streams", api.streams.used(), "Event streams.");
  out.add("draining", api.is_draining ? 1 : 0, "1 once the server has been told to stop.");
  out.add("log_lines_dropped_total", api.log.dropped(), "Lines of the log that could not be written.");
}

}  // namespace

void get_index(const SharedExchange& exchange) {
  const auto route_json = [](const Route& route) {
    return Term::object({{"method", json_string(route.method)},
                         {"path", json_string(route.path)},
                         {"role", json_string(name_of(route.role))}});
  };
  exchange->send_json(Term::object({{"name", json_string("goalflow")},
                                    {"version", json_string(GOALFLOW_VERSION)},
                                    {"routes", list_of(routes(), route_json)}}),
                      200, {{"Vary", "Accept"}});
}

void get_health(const SharedExchange& exchange) {
  if (exchange->api().is_draining) throw Refusal("the server is draining", 503);
  if (exchange->engine().metrics().store_fails) throw Refusal("the store fails", 503);
  exchange->send_json(Term::object({{"status", json_string("ok")}}));
}

void get_metrics(const SharedExchange& exchange) {
  // The other metrics matter most when the store cannot be read.
  const auto send = [exchange](const std::expected<std::uint64_t, durable::Problem>& count) {
    Exposition out;
    if (count) out.add("needs_attention", *count, "Instances that need attention now.");
    add_engine(out, exchange->engine().metrics());
    add_server(out, exchange->api());
    exchange->send({200, {{"Content-Type", "text/plain; version=0.0.4; charset=utf-8"}}, out.text()});
  };
  exchange->engine().count(std::string(workflows::name_of(workflows::Status::needs_attention)), send);
}

}  // namespace goalflow::orchestrator::server
