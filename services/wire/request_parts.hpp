// The one list of the places in a service that may hold placeholders.
#pragma once

#include <variant>

#include "services/service.hpp"

namespace goalflow::services {

/// Visits each template and each expression from which the request of `service`, const or not, is built.
void for_each_request_part(auto& service, const auto& on_template, const auto& on_expression) {
  if (auto* protocol = std::get_if<GoalProtocol>(&service.grounding)) on_template(protocol->url);
  if (auto* http = std::get_if<Http>(&service.grounding)) {
    on_template(http->url);
    if (http->body) on_expression(http->body->value);
  }
  for (auto& field : service.fields) on_expression(field.value);
  if (auto* basic = std::get_if<BasicAuth>(&service.auth)) {
    on_template(basic->user);
    on_template(basic->password);
  }
  if (auto* bearer = std::get_if<BearerAuth>(&service.auth)) on_template(bearer->token);
  if (auto* key = std::get_if<KeyAuth>(&service.auth)) on_template(key->key);
  if (auto* oauth = std::get_if<OAuth2>(&service.auth)) {
    for (auto* text : {&oauth->token_url, &oauth->client_id, &oauth->client_secret, &oauth->scope}) {
      on_template(*text);
    }
  }
}

}  // namespace goalflow::services
