// The API's OpenAPI description: its paths come from the table of routes, the rest from components.yaml.
#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "orchestrator/http/writer.hpp"
#include "orchestrator/server/exchange.hpp"
#include "services/document.hpp"

namespace goalflow::orchestrator::server {
namespace {

using logic::Term;
using Members = std::vector<std::pair<std::string, Term>>;

constexpr std::string_view components_yaml =
#include "components.yaml.inc"
    ;

Term single(std::string key, Term value) { return Term::object({{std::move(key), std::move(value)}}); }

Term reference(std::string_view section, std::string_view name) {
  return single("$ref", json_string(fmt::format("#/components/{}/{}", section, name)));
}

/// `what` is a media type, or the name of a schema.
Term content(std::string_view what) {
  if (what.contains('/')) return single(std::string(what), Term::object({}));
  return single("application/json", single("schema", reference("schemas", what)));
}

Term parameters_of(const Route& route) {
  std::vector<Term> parameters;
  for (const std::string_view segment : segments_of(route.path)) {
    if (!is_placeholder(segment)) continue;
    parameters.push_back(
        reference("parameters", fmt::format("path.{}", segment.substr(1, segment.size() - 2))));
  }
  for (const std::string& name : route.query) parameters.push_back(reference("parameters", "query." + name));
  for (const std::string& name : route.headers)
    parameters.push_back(reference("parameters", "header." + name));
  return Term::list(std::move(parameters));
}

Term responses_of(const Route& route) {
  Members responses;
  for (const int status : route.successes) {
    Members response = {{"description", json_string(http::reason_phrase(status))}};
    if (status != 204) response.emplace_back("content", content(route.result));
    responses.emplace_back(std::to_string(status), Term::object(std::move(response)));
  }
  responses.emplace_back("default", reference("responses", "Problem"));
  return Term::object(std::move(responses));
}

Term operation_of(const Route& route, bool needs_tokens) {
  Members operation = {{"operationId", json_string(route.id)},
                       {"summary", json_string(route.summary)},
                       {"x-role", json_string(name_of(route.role))},
                       {"parameters", parameters_of(route)}};
  if (!route.body.empty()) operation.emplace_back("requestBody", reference("requestBodies", route.body));
  operation.emplace_back("responses", responses_of(route));
  if (needs_tokens && route.role != Role::anyone) {
    operation.emplace_back("security", Term::list({single("goalflowToken", Term::list({}))}));
  }
  return Term::object(std::move(operation));
}

Term paths(bool needs_tokens) {
  Members items;
  for (const Route& route : routes()) {
    Members operations;
    for (const Route* sibling : routes_at(route.path)) {
      operations.emplace_back(logic::ascii_lower(sibling->method), operation_of(*sibling, needs_tokens));
    }
    items.emplace_back(route.path, Term::object(std::move(operations)));
  }
  return Term::object(std::move(items));
}

}  // namespace

void get_openapi(const SharedExchange& exchange) {
  static const Term components =
      services::Document(logic::Source::from_bytes("components.yaml", components_yaml)).root();
  const Term info =
      Term::object({{"title", json_string("Goalflow")}, {"version", json_string(GOALFLOW_VERSION)}});
  exchange->send_json(Term::object({{"openapi", json_string("3.1.0")},
                                    {"info", info},
                                    {"paths", paths(exchange->api().access.tokens.has_value())},
                                    {"components", components}}));
}

}  // namespace goalflow::orchestrator::server
