#include "orchestrator/engine/sender.hpp"

#include <algorithm>
#include <utility>

#include "orchestrator/engine/outcome.hpp"

namespace goalflow::orchestrator::engine {

using services::Outcome;

struct Sender::Sending {
  const services::Service& service;
  workflows::Send command;
  Done done;
  http::Request request;
  std::optional<Grant> grant;
  bool token_renewed = false;

  logic::Duration timeout() const { return service.timeout.value_or(services::default_timeout); }
};

Sender::Sender(http::EventLoop& loop, http::Client client, SettingSources sources,
               std::function<logic::Time()> now)
    : loop_(loop),
      client_(std::move(client)),
      sources_(std::move(sources)),
      now_(std::move(now)),
      settings_{[this](const std::string& name) { return sources_.setting(name); },
                [this](const std::string& name) {
                  std::optional<std::string> secret = sources_.secret(name);
                  if (secret) redactor_.remember(*secret);
                  return secret;
                }},
      tokens_(client_, redactor_) {}

void Sender::send(const services::Service& service, workflows::Send command, const InstanceKey& key,
                  Done done) {
  auto sending = std::make_unique<Sending>(service, std::move(command), std::move(done));
  std::optional<Outcome> unsent;
  try {
    prepare(*sending, key);
    unsent = breakers_.refusal(service, now_());
  } catch (const logic::ValueError& error) {
    // `failed` would settle what became of an earlier sending.
    const auto kind = sending->command.attempt == 1 ? Outcome::Kind::failed : Outcome::Kind::not_sent;
    unsent =
        Outcome::without_answer(kind, services::reasons::invalid_request, redactor_.redact(error.what()));
  }
  if (unsent) {
    return loop_.post([report = std::move(sending->done), outcome = std::move(*unsent)]() mutable {
      report(std::move(outcome));
    });
  }
  sending->grant ? authorize(std::move(sending)) : transmit(std::move(sending), {});
}

void Sender::prepare(Sending& sending, const InstanceKey& key) {
  const workflows::Send& command = sending.command;
  const logic::Time now = now_();
  services::Request built = services::build_request(sending.service, command.call, settings_, now);
  sending.request = {std::move(built.method), std::move(built.url), {}, std::move(built.body)};
  http::Headers& headers = sending.request.headers;
  for (const auto& [name, value] : built.headers) {
    const bool secret = std::ranges::any_of(built.secret_headers, [&](const std::string& marked) {
      return http::equals_ignoring_case(marked, name);
    });
    headers.push_back({name, value, secret});
  }
  constexpr std::string_view basic = "Basic ";
  if (const auto credentials = http::find_header(headers, "Authorization");
      credentials && credentials->starts_with(basic)) {
    redactor_.remember(credentials->substr(basic.size()));
  }
  if (!http::find_header(headers, "Idempotency-Key"))
    headers.push_back({"Idempotency-Key", key.idempotency_key(command.id)});
  if (!http::find_header(headers, "traceparent")) {
    headers.push_back({"traceparent", key.traceparent(command.id, command.attempt)});
  }
  // As with the other kinds of authentication, the service's own header takes its place.
  const auto* oauth = std::get_if<services::OAuth2>(&sending.service.auth);
  if (oauth == nullptr || http::find_header(headers, "Authorization")) return;
  const auto fill = [&](const services::Template& text) {
    return services::fill_template(text, command.call.bindings, settings_, now);
  };
  sending.grant = {services::fill_url_template(oauth->token_url, command.call.bindings, settings_, now),
                   fill(oauth->client_id), fill(oauth->client_secret), fill(oauth->scope)};
}

void Sender::authorize(std::unique_ptr<Sending> sending) {
  const Sending& asking = *sending;
  tokens_.get(*asking.grant, asking.timeout(),
              [this, owned = std::move(sending)](std::expected<std::string, std::string> token) mutable {
                if (token) return transmit(std::move(owned), std::move(*token));
                finish(*owned,
                       Outcome::without_answer(Outcome::Kind::not_sent, services::reasons::unreachable,
                                               "no OAuth 2 token: " + redactor_.redact(token.error())));
              });
}

void Sender::transmit(std::unique_ptr<Sending> sending, std::string token) {
  http::Request request = sending->grant ? sending->request : std::move(sending->request);
  if (sending->grant) request.headers.push_back({"Authorization", "Bearer " + token});
  http::CallOptions options{sending->timeout(), sending->service.is_repeatable(),
                            [this](std::string_view text) { return redactor_.finds(text); }};
  client_.send(
      std::move(request), std::move(options),
      [this, owned = std::move(sending), used = std::move(token)](http::Result result) mutable {
        if (owned->grant && result && result->status == 401 && !result->method_changed) {
          tokens_.discard(*owned->grant, used);
          if (!std::exchange(owned->token_renewed, true)) return authorize(std::move(owned));
        }
        finish(*owned, outcome_of(owned->service, owned->command.call, std::move(result), redactor_, now_()));
      });
}

void Sender::finish(Sending& sending, Outcome outcome) {
  breakers_.record(sending.service, outcome, now_());
  sending.done(std::move(outcome));
}

}  // namespace goalflow::orchestrator::engine
