#include <fmt/core.h>

#include "workflows/bpel/spelling.hpp"
#include "workflows/bpel/writing.hpp"
#include "workflows/text/duration.hpp"

namespace goalflow::workflows::bpel {

namespace {

using logic::to_text;
using services::xml::Writer;

Value text_unless_empty(const std::string& text) { return text.empty() ? Value() : encode_text(text); }

std::string place_name(services::Field::Place place) {
  return std::string(field_places.at(static_cast<std::size_t>(place)));
}

std::string status_text(const services::ReplyClause& clause) {
  const unsigned first = clause.first_status;
  if (first == clause.last_status) return fmt::format("{:03}", first);
  if (first % 100 == 0 && clause.last_status == first + 99) return fmt::format("{}xx", first / 100);
  return fmt::format("{:03}-{:03}", first, clause.last_status);
}

void write_http(const services::Http& http, Writer& out) {
  Writer::Attributes attributes{{"method", encode_text(http.method)}, {"url", encode_text(http.url)}};
  if (http.body) {
    attributes.push_back(
        {body_formats.at(static_cast<std::size_t>(http.body->format)), to_text(http.body->value)});
  }
  out.leaf("gf:http", attributes);
}

void write_auth(const services::Auth& auth, Writer& out) {
  if (const auto* basic = std::get_if<services::BasicAuth>(&auth)) {
    out.leaf("gf:basicAuth",
             {{"user", encode_text(basic->user)}, {"password", encode_text(basic->password)}});
  } else if (const auto* bearer = std::get_if<services::BearerAuth>(&auth)) {
    out.leaf("gf:bearerAuth", {{"token", encode_text(bearer->token)}});
  } else if (const auto* key = std::get_if<services::KeyAuth>(&auth)) {
    out.leaf(
        "gf:keyAuth",
        {{"in", place_name(key->place)}, {"name", encode_text(key->name)}, {"key", encode_text(key->key)}});
  } else if (const auto* oauth = std::get_if<services::OAuth2>(&auth)) {
    out.leaf("gf:oauth2", {{"tokenUrl", encode_text(oauth->token_url)},
                           {"clientId", encode_text(oauth->client_id)},
                           {"clientSecret", encode_text(oauth->client_secret)},
                           {"scope", text_unless_empty(oauth->scope)}});
  }
}

void write_reply(const services::ReplyClause& clause, Writer& out) {
  out.open("gf:on", {{"status", status_text(clause)}, {"condition", unless_true(clause.guard)}});
  for (const services::AnswerPart& part : clause.parts) {
    out.leaf("gf:answer", {{"each", unless_true(part.each)}, {"formula", to_text(part.formula)}});
  }
  out.close();
}

}  // namespace

void write_service(const services::Service& service, Writer& out) {
  const auto* protocol = std::get_if<services::GoalProtocol>(&service.grounding);
  out.open("gf:service", {{"name", encode_text(service.name)},
                          {"takes", unless_empty(service.takes)},
                          {"requires", unless_true(service.precondition)},
                          {"needs", unless_true(service.needs)},
                          {"achieves", unless_empty(service.achieves)},
                          {"tells", unless_empty(service.tells)},
                          {"at", protocol != nullptr ? encode_text(protocol->url) : Value()},
                          {"timeout", service.timeout ? duration_text(*service.timeout) : Value()},
                          {"retry", service.retries ? std::to_string(*service.retries) : Value()},
                          {"idempotent", if_set(service.idempotent)},
                          {"unknownIsFailure", if_set(service.unknown_is_failure)},
                          {"cost", service.cost ? to_text(*service.cost) : Value()},
                          {"fresh", service.freshness ? duration_text(*service.freshness) : Value()}});
  for (const services::Parameter& parameter : service.parameters) {
    const std::string& variable = parameter.variable.text();
    out.leaf("gf:parameter", {{"variable", variable},
                              {"name", parameter.name == variable ? Value() : encode_text(parameter.name)},
                              {"optional", if_set(parameter.optional)}});
  }
  if (const auto* http = std::get_if<services::Http>(&service.grounding)) write_http(*http, out);
  for (const services::Field& field : service.fields) {
    out.leaf("gf:" + place_name(field.place), {{"name", encode_text(field.name)},
                                               {"value", to_text(field.value)},
                                               {"separator", text_unless_empty(field.separator)}});
  }
  write_auth(service.auth, out);
  if (service.breaker) {
    out.leaf("gf:breaker", {{"failures", std::to_string(service.breaker->failures)},
                            {"for", duration_text(service.breaker->pause)}});
  }
  for (const services::ReplyClause& clause : service.replies) write_reply(clause, out);
  out.close();
}

}  // namespace goalflow::workflows::bpel
