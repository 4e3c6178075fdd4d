#include <fmt/core.h>

#include <algorithm>

#include "services/validate.hpp"
#include "workflows/bpel/reading.hpp"
#include "workflows/bpel/spelling.hpp"

namespace goalflow::workflows::bpel {

namespace {

using logic::Term;
using services::Field;
using services::Service;

std::optional<Field::Place> place_named(std::string_view name) {
  const auto* found = std::ranges::find(field_places, name);
  if (found == field_places.end()) return std::nullopt;
  return static_cast<Field::Place>(found - field_places.begin());
}

std::optional<unsigned> status_code(const std::string& digits) {
  if (digits.size() != 3 || digits.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  return static_cast<unsigned>(std::stoul(digits));
}

services::ReplyClause read_reply(const Element& element, const Reading& reading) {
  const Attribute& status = *element.find("status");
  const std::string& text = status.value;
  const std::size_t dash = text.find('-');
  const bool is_class = text.size() == 3 && text.ends_with("xx");
  const auto first = status_code(is_class ? text.substr(0, 1) + "00" : text.substr(0, dash));
  const auto last = is_class                    ? status_code(text.substr(0, 1) + "99")
                    : dash == std::string::npos ? first
                                                : status_code(text.substr(dash + 1));
  if (!first || !last || *first > *last) {
    reading.diagnostics().error(
        status.location,
        fmt::format("expected a status such as 404, 4xx or 400-409, found '{}'", logic::abbreviate(text)));
  }
  services::ReplyClause clause{first.value_or(0), last.value_or(0),
                               reading.term_or_true(element, "condition", Syntax::guard)};
  for (const Element& answer : element.children) {
    clause.parts.push_back({reading.term_or_true(answer, "each", Syntax::guard),
                            reading.term_or_true(answer, "formula", Syntax::formula)});
  }
  return clause;
}

services::Http read_http(const Element& element, const Reading& reading) {
  services::Http http{Reading::text(element, "method"), Reading::text(element, "url")};
  for (std::size_t format = 0; format < body_formats.size(); ++format) {
    const auto value = reading.term(element, body_formats.at(format), Syntax::value);
    if (!value) continue;
    if (http.body) reading.diagnostics().error(element.location, "a request has only one body");
    http.body = services::Body{static_cast<services::Body::Format>(format), *value};
  }
  return http;
}

services::Auth read_auth(const Element& element, const Reading& reading) {
  const auto text = [&](std::string_view key) { return Reading::text(element, key); };
  const std::string& name = element.name.local;
  if (name == "basicAuth") return services::BasicAuth{text("user"), text("password")};
  if (name == "bearerAuth") return services::BearerAuth{text("token")};
  if (name == "oauth2") {
    return services::OAuth2{text("tokenUrl"), text("clientId"), text("clientSecret"), text("scope")};
  }
  if (const auto place = place_named(text("in"))) return services::KeyAuth{*place, text("name"), text("key")};
  reading.diagnostics().error(element.find("in")->location, "'in' must be header, query or cookie");
  return {};
}

void read_clause(const Element& element, const Reading& reading, Service& service) {
  const std::string& name = element.name.local;
  if (name == "parameter") {
    const Term variable = reading.term_or_true(element, "variable", Syntax::variable);
    const bool is_named = element.find("name") != nullptr;
    service.parameters.push_back({variable, is_named ? Reading::text(element, "name") : variable.text(),
                                  reading.flag(element, "optional")});
  } else if (name == "http") {
    if (std::holds_alternative<services::GoalProtocol>(service.grounding)) {
      reading.diagnostics().error(element.location, "a service has 'at' or <gf:http>, not both");
    }
    service.grounding = read_http(element, reading);
  } else if (const auto place = place_named(name)) {
    service.fields.push_back({*place, Reading::text(element, "name"),
                              reading.term_or_true(element, "value", Syntax::value),
                              Reading::text(element, "separator")});
  } else if (name == "breaker") {
    service.breaker = services::BreakerPolicy{reading.number(element, "failures"),
                                              reading.duration(element, "for").value_or(logic::Duration())};
  } else if (name == "on") {
    service.replies.push_back(read_reply(element, reading));
  } else {
    service.auth = read_auth(element, reading);
  }
}

}  // namespace

Service read_service(const Element& element, const Reading& reading) {
  const std::size_t errors_before = reading.diagnostics().errors();
  const auto list = [&](std::string_view key, Syntax syntax) {
    return reading.terms(element, key, syntax).value_or(std::vector<Term>());
  };
  Service service;
  service.name = Reading::text(element, "name");
  service.location = element.location;
  service.takes = list("takes", Syntax::atom);
  service.precondition = reading.term_or_true(element, "requires", Syntax::formula);
  service.needs = reading.term_or_true(element, "needs", Syntax::guard);
  service.achieves = list("achieves", Syntax::formula);
  service.tells = list("tells", Syntax::formula);
  if (element.find("at") != nullptr) service.grounding = services::GoalProtocol{Reading::text(element, "at")};
  service.timeout = reading.duration(element, "timeout");
  service.freshness = reading.duration(element, "fresh");
  if (element.find("retry") != nullptr) service.retries = reading.number(element, "retry");
  service.cost = reading.term(element, "cost", Syntax::value);
  service.idempotent = reading.flag(element, "idempotent");
  service.unknown_is_failure = reading.flag(element, "unknownIsFailure");
  for (const Element& child : element.children) read_clause(child, reading, service);
  if (reading.diagnostics().errors() == errors_before && !reading.has_given_up()) {
    services::validate(service, reading.diagnostics());
  }
  return service;
}

}  // namespace goalflow::workflows::bpel
