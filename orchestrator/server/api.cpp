#include "orchestrator/server/api.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "orchestrator/http/problem.hpp"
#include "orchestrator/server/exchange.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::server {
namespace {

constexpr std::size_t max_logged_text_bytes = 1000;

const Route* route_of(const http::Request& request) {
  const std::string_view method = request.method == "HEAD" ? std::string_view("GET") : request.method;
  const std::vector<const Route*> found = routes_at(path_of(request.url));
  const auto route = std::ranges::find(found, method, &Route::method);
  return route == found.end() ? nullptr : *route;
}

http::Response no_route(const http::Request& request) {
  const std::string_view path = path_of(request.url);
  std::vector<std::string_view> methods;
  for (const Route* route : routes_at(path)) {
    methods.push_back(route->method);
    if (route->method == "GET") methods.emplace_back("HEAD");
  }
  if (methods.empty()) {
    return http::problem(404, fmt::format("there is no route {}; /openapi.json lists them", in_quotes(path)));
  }
  const std::string allowed = fmt::to_string(fmt::join(methods, ", "));
  http::Response response =
      http::problem(405, fmt::format("this path takes {}, not {}", allowed, in_quotes(request.method)));
  response.headers.push_back({"Allow", allowed});
  return response;
}

std::optional<http::Response> refusal_of(const http::Request& head, const Route* route,
                                         const Access& access) {
  if (auto refusal = access.refusal(head.headers, route == nullptr ? Role::read : route->role))
    return refusal;
  if (route == nullptr) return no_route(head);
  if (!http::equals_ignoring_case(http::find_header(head.headers, "Content-Encoding").value_or("identity"),
                                  "identity")) {
    return http::problem(415, "a body must be sent without a Content-Encoding");
  }
  return std::nullopt;
}

logic::Term logged_text(const std::string& text) {
  return json_string(logic::abbreviate(text, max_logged_text_bytes));
}

}  // namespace

std::expected<std::size_t, http::Response> Api::admit(const http::Request& head) {
  const Route* route = route_of(head);
  auto refusal = refusal_of(head, route, access);
  if (!refusal) return route->body == program_body ? max_program_bytes : max_body_bytes;
  note(route, refusal->status, {});
  return std::unexpected(std::move(*refusal));
}

void Api::handle(http::Request request, http::Respond respond) {
  const Route& route = *route_of(request);
  const auto exchange = std::make_shared<Exchange>(*this, route, std::move(request), std::move(respond));
  exchange->attempt([&] {
    exchange->open();
    route.handle(exchange);
  });
}

void Api::note(const Route* route, int status, http::Clock::duration took) {
  ++responses[status];
  if (!log.wants(Level::debug)) return;
  const logic::Term name =
      route == nullptr ? logic::Term() : json_string(fmt::format("{} {}", route->method, route->path));
  log.write(Level::debug, "request",
            {{"route", name},
             {"status", logic::Term::integer(status)},
             {"milliseconds", logic::Term::integer(std::chrono::floor<logic::Duration>(took).count())}});
}

durable::EngineOptions logging_to(Log& log) {
  durable::EngineOptions options;
  options.on_status = [&log](const store::Summary& instance, const std::string& problem) {
    const std::string& status = instance.progress.status;
    const bool needs_attention = status == workflows::name_of(workflows::Status::needs_attention);
    const Level level = needs_attention ? Level::warning : Level::debug;
    if (!log.wants(level)) return;
    Log::Fields fields = {{"instance", json_string(instance.origin.id)},
                          {"orchestration", json_string(instance.origin.orchestration)},
                          {"version", json_number(instance.origin.version)},
                          {"status", json_string(status)}};
    if (!problem.empty()) fields.emplace_back("message", logged_text(problem));
    log.write(level, needs_attention ? "needs_attention" : "status_changed", std::move(fields));
  };
  options.on_roster = [&log](const store::Roster& roster) {
    log.write(Level::info, "servers_changed",
              {{"server", json_number(roster.self)}, {"servers", list_of(roster.members, json_number)}});
  };
  options.on_error = [&log](const std::string& message) {
    log.write(Level::error, "error", {{"message", logged_text(message)}});
  };
  return options;
}

}  // namespace goalflow::orchestrator::server
