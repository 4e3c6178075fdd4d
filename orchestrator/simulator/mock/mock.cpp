#include "orchestrator/simulator/mock/mock.hpp"

#include <fmt/format.h>

#include <tuple>

#include "logic/text/print.hpp"
#include "orchestrator/simulator/mock/invert.hpp"
#include "services/json.hpp"
#include "services/wsdl/soap.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Term;
using services::Service;

http::Response json_response(int status, const Term& body) {
  return {status, {{"Content-Type", "application/json"}}, services::to_json(body)};
}

Played refuse(int status, const std::string& cause, logic::Time now) {
  const Term body = Term::object({{"error", Term::string(logic::printable(cause))}});
  return {json_response(status, body), now, fmt::format("{} {}", status, cause)};
}

Played grant_token(logic::Time now) {
  const Term body = Term::object({{"access_token", Term::string("mock-access-token")},
                                  {"token_type", Term::string("Bearer")},
                                  {"expires_in", Term::integer(3600)}});
  return {json_response(200, body), now, "an OAuth 2 token"};
}

http::Response to_response(const services::Reply& reply) {
  http::Response response{.status = static_cast<int>(reply.status), .body = reply.body};
  for (const auto& [name, value] : reply.headers) response.headers.push_back({name, value});
  return response;
}

/// `null` for anything but JSON.
Term json_or_null(const std::string& text) {
  try {
    return text.empty() ? Term() : services::parse_json(text);
  } catch (const logic::InputError&) {
    return {};
  }
}

/// The reply of an `http` service for any answer but `timeout`. Throws InputError when there is none.
services::Reply http_reply(const Service& service, const Answer& answer) {
  if (answer.kind == Answer::Kind::reply) return answer.reply;
  const Term first_output = service.outputs().empty() ? Term::boolean(true) : service.outputs().front();
  const Term& formula = answer.kind == Answer::Kind::ok ? first_output : answer.formula;
  if (auto reply = services::wsdl::soap_reply_for(service, formula)) return *reply;
  if (auto reply = reply_for(service, formula)) return *reply;
  throw logic::InputError(answer.location,
                          fmt::format("cannot tell which HTTP reply '{}' reads as {}", service.name,
                                      logic::to_short_text(formula)),
                          R"(write the reply out in the scenario: {"status": 200, "body": …})");
}

/// Whether the service has dealt with the request, as opposed to being busy or broken.
bool is_definite(int status) { return status < 500 && status != 429; }

}  // namespace

Mock::Mock(const workflows::Workflow& workflow, const Scenario& scenario, std::uint64_t seed)
    : catalog_(workflow.declarations.catalog),
      scenario_(scenario),
      goal_requests_(workflow, scenario),
      answers_(scenario, seed) {
  for (services::ServiceIndex index = 0; index < catalog_.services().size(); ++index) {
    const Service& service = catalog_[index];
    if (const auto* plain = std::get_if<services::Http>(&service.grounding)) {
      endpoints_.push_back({Route(service.name, plain->method, plain->url), index, Endpoint::Sort::http});
    } else {
      const auto* protocol = std::get_if<services::GoalProtocol>(&service.grounding);
      const std::string url = protocol != nullptr ? protocol->url : "";
      endpoints_.push_back({Route(service.name, "POST", url), index, Endpoint::Sort::goal});
    }
    if (const auto* oauth = std::get_if<services::OAuth2>(&service.auth)) {
      endpoints_.push_back({Route("", "POST", oauth->token_url), index, Endpoint::Sort::token});
    }
  }
}

bool Mock::is_scripted(services::ServiceIndex index) const {
  return index < scenario_.scripts.size() && !scenario_.scripts[index].empty();
}

void Mock::check(logic::Diagnostics& diagnostics) const {
  std::map<std::string, services::ServiceIndex> first_on_route;
  for (const Endpoint& endpoint : endpoints_) {
    if (endpoint.sort != Endpoint::Sort::http) continue;
    const Service& service = catalog_[endpoint.service];
    std::string route = endpoint.route.text();
    if (const auto element = services::wsdl::sent_element(service)) route += fmt::format(" <{}>", *element);
    const auto [first, is_new] = first_on_route.emplace(route, endpoint.service);
    if (!is_new && (is_scripted(first->second) || is_scripted(endpoint.service))) {
      diagnostics.warning(
          service.location,
          fmt::format("'{}' and '{}' both take {}", catalog_[first->second].name, service.name, first->first),
          fmt::format("to tell them apart, end each one's base URL in its name: http://HOST:PORT/{}",
                      service.name));
    }
    if (!is_scripted(endpoint.service)) continue;
    for (const Turn& turn : scenario_.scripts[endpoint.service]) {
      for (const Answer& answer : turn) {
        try {
          if (answer.kind != Answer::Kind::timeout) http_reply(service, answer);
        } catch (const logic::InputError& error) {
          diagnostics.add(error.diagnostic());
        }
      }
    }
  }
}

const Mock::Endpoint* Mock::find(const http::Request& request, const Term& body) const {
  const Term* addressee = body.find("service");
  const std::optional<std::string> element = services::wsdl::body_element(request.body);
  const Route::Target target(request.url);
  const Endpoint* best = nullptr;
  std::tuple<bool, Route::Fit, bool> best_rank;
  for (const Endpoint& endpoint : endpoints_) {
    const auto fit = endpoint.route.fit(request.method, target);
    if (!fit) continue;
    // The operations of a SOAP server share one address.
    const std::optional<std::string> operation = services::wsdl::sent_element(catalog_[endpoint.service]);
    if (endpoint.sort == Endpoint::Sort::http && operation && operation != element) continue;
    const bool is_goal = endpoint.sort == Endpoint::Sort::goal;
    const bool addressed =
        is_goal && addressee != nullptr && addressee->text() == catalog_[endpoint.service].name;
    const bool path_says_it = fit->named || fit->segments > 0;
    if (is_goal && !addressed && (addressee != nullptr || !path_says_it)) continue;
    const std::tuple rank{addressed, *fit, is_scripted(endpoint.service)};
    if (best != nullptr && rank <= best_rank) continue;
    best = &endpoint;
    best_rank = rank;
  }
  return best;
}

Played Mock::play(const http::Request& request, logic::Time now) {
  const Term body = json_or_null(request.body);
  const Endpoint* endpoint = find(request, body);
  if (endpoint == nullptr) return refuse(404, "no service takes this request", now);
  if (endpoint->sort == Endpoint::Sort::token) return grant_token(now);
  std::optional<Key> key;
  if (const auto header = http::find_header(request.headers, "Idempotency-Key")) {
    key.emplace(endpoint->service, *header);
    if (const auto earlier = remembered_.find(*key); earlier != remembered_.end()) {
      const Played& first = earlier->second;
      return {first.response, std::max(first.due, now), first.summary + " (repeated)"};
    }
  }
  return take_turn(*endpoint, body, key, now);
}

Played Mock::take_turn(const Endpoint& endpoint, const Term& body, const std::optional<Key>& key,
                       logic::Time now) {
  const Service& service = catalog_[endpoint.service];
  services::Call call;
  try {
    if (endpoint.sort == Endpoint::Sort::goal) call = goal_requests_.read(endpoint.service, body);
  } catch (const logic::InputError& error) {
    return refuse(400, error.diagnostic().message, now);
  } catch (const logic::ValueError& error) {
    return refuse(400, error.what(), now);
  }
  const Answer& answer = answers_.next(endpoint.service);
  Played played{.due = now + answers_.delay(answer), .summary = service.name + ": "};
  if (answer.kind == Answer::Kind::timeout) {
    played.summary += "no answer";
    return played;
  }
  try {
    if (endpoint.sort == Endpoint::Sort::http || answer.kind == Answer::Kind::reply) {
      played.response = to_response(http_reply(service, answer));
      played.summary += fmt::format("{} {}", played.response->status, played.response->body);
    } else {
      const bool is_ok = answer.kind == Answer::Kind::ok;
      const std::string text =
          logic::to_text(is_ok ? ok_formula(answer, service, call, now) : answer.formula);
      played.response = json_response(200, Term::object({{"answer", Term::string(text)}}));
      played.summary += text;
    }
  } catch (const logic::InputError& error) {
    return refuse(501, error.diagnostic().message + "; " + error.diagnostic().hint, now);
  }
  if (key && is_definite(played.response->status) && !comes_too_late(answer, service)) remember(*key, played);
  return played;
}

void Mock::remember(const Key& key, const Played& played) {
  remembered_.emplace(key, played);
  oldest_first_.push_back(key);
  if (oldest_first_.size() <= max_remembered_keys) return;
  remembered_.erase(oldest_first_.front());
  oldest_first_.pop_front();
}

}  // namespace goalflow::orchestrator
