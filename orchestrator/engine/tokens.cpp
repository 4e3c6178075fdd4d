#include "orchestrator/engine/tokens.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "logic/base64.hpp"
#include "logic/evaluate.hpp"
#include "logic/text/print.hpp"
#include "services/json.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::engine {
namespace {

using logic::Term;
using std::chrono::milliseconds;

Term json_or_null(std::string_view body) {
  try {
    return services::parse_json(body);
  } catch (const logic::InputError&) {
    return {};
  }
}

/// The text of a member that is a string or a number; else empty.
std::string member_text(const Term& object, std::string_view key) {
  const Term* value = object.find(key);
  return value != nullptr && (value->is(logic::Kind::string) || value->is_number())
             ? logic::to_plain_text(*value)
             : "";
}

/// How long to use a token. Servers give `expires_in` as a number, as a string, or not at all.
milliseconds usable_life(const Term& body) {
  const std::string text = member_text(body, "expires_in");
  std::int32_t seconds = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), seconds).ec != std::errc())
    return logic::max_duration;
  const milliseconds life = std::chrono::seconds(seconds);
  return life - std::min<milliseconds>(token_renewal_margin, life / 10);
}

std::unexpected<http::Failure> bad_reply(std::string message) {
  return std::unexpected(http::Failure{http::Failure::Kind::malformed, std::move(message)});
}

}  // namespace

void Tokens::get(const Grant& grant, http::CallOptions options, Done done) {
  if (!entries_.contains(grant)) make_room();
  const auto slot = entries_.try_emplace(grant).first;
  Entry& entry = slot->second;
  entry.used_at = http::Clock::now();
  if (!entry.token.empty() && entry.used_at < entry.renew_at) return done(entry.token);
  entry.waiting.push_back(std::move(done));
  options.repeatable = true;
  if (entry.waiting.size() == 1) fetch(slot, options, entry.credentials_in_body);
}

void Tokens::make_room() {
  while (entries_.size() >= max_kept_tokens) {
    const auto oldest = std::ranges::min_element(entries_, {}, [](const auto& slot) {
      return std::pair(!slot.second.waiting.empty(), slot.second.used_at);
    });
    if (!oldest->second.waiting.empty()) return;
    entries_.erase(oldest);
  }
}

void Tokens::discard(const Grant& grant, const std::string& token) {
  const auto slot = entries_.find(grant);
  if (slot != entries_.end() && slot->second.token == token) slot->second.token.clear();
}

void Tokens::fetch(Slot slot, const http::CallOptions& options, bool credentials_in_body) {
  const Grant& grant = slot->first;
  const std::string id = services::percent_encoded(grant.client_id);
  const std::string secret = services::percent_encoded(grant.client_secret);
  redactor_.remember(grant.client_secret);

  http::Request request{
      "POST",
      grant.token_url,
      {{"Content-Type", "application/x-www-form-urlencoded"}, {"Accept", "application/json"}},
      "grant_type=client_credentials"};
  if (!grant.scope.empty()) request.body += "&scope=" + services::percent_encoded(grant.scope);
  if (credentials_in_body) {
    request.body += fmt::format("&client_id={}&client_secret={}", id, secret);
  } else {
    redactor_.remember(logic::to_base64(id + ":" + secret));
    request.headers.push_back({"Authorization", http::basic_credentials(id, secret)});
  }

  client_.send(
      std::move(request), options,
      [this, slot, options, credentials_in_body, asked_at = http::Clock::now()](const http::Result& result) {
        // The RFC has every server take the header, but some want the body.
        const bool refused = result && (result->status == 400 || result->status == 401);
        if (refused && !credentials_in_body) return fetch(slot, options, true);
        Entry& entry = slot->second;
        redactor_.remember(slot->first.client_secret);
        const auto token = accept(entry, result, asked_at);
        entry.credentials_in_body = token && credentials_in_body;
        for (Done& done : std::exchange(entry.waiting, {})) done(token);
      });
}

Tokens::Token Tokens::accept(Entry& entry, const http::Result& result, http::Clock::time_point asked_at) {
  if (!result) return std::unexpected(result.error());
  const Term body = json_or_null(result->body);
  if (result->status / 100 != 2) {
    std::string message = fmt::format("the token service answered {}", result->status);
    for (const std::string_view key : {"error", "error_description"}) {
      const std::string text = redactor_.redact(member_text(body, key));
      if (!text.empty()) message += ": " + logic::printable(logic::abbreviate(text));
    }
    return bad_reply(std::move(message));
  }
  std::string token = member_text(body, "access_token");
  if (token.empty()) return bad_reply("the token service's reply is not JSON with an access_token");
  if (token.size() > max_token_bytes)
    return bad_reply(fmt::format("it is over {} bytes long", max_token_bytes));
  redactor_.remember(token);
  entry.token = token;
  entry.renew_at = asked_at + usable_life(body);
  return token;
}

}  // namespace goalflow::orchestrator::engine
