#include "orchestrator/http/redirect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "logic/text/unicode.hpp"

namespace goalflow::orchestrator::http {
namespace {

bool is_named(const Header& header, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names,
                             [&](std::string_view name) { return equals_ignoring_case(header.name, name); });
}

bool describes_body(const Header& header) {
  return is_named(header, {"Content-Type", "Content-Encoding", "Content-Language", "Content-Location",
                           "Digest", "Content-Digest", "Last-Modified"});
}

/// Whether its name suggests a credential, which may have come from a setting or from an earlier reply.
bool names_credential(const Header& header) {
  constexpr std::array words = {"auth", "credential", "key", "password", "secret", "session", "token"};
  const std::string name = logic::ascii_lower(header.name);
  return name != "idempotency-key" &&
         std::ranges::any_of(words, [&](const char* word) { return name.contains(word); });
}

bool belongs_to_origin(const Header& header) {
  return header.secret || names_credential(header) || is_named(header, {"Cookie", "Host"});
}

bool turns_into_get(int status, std::string_view method) {
  if (status == 303) return method != "GET" && method != "HEAD";
  return (status == 301 || status == 302) && method == "POST";
}

}  // namespace

bool is_redirect(const Response& response) {
  const int status = response.status;
  return ((status >= 301 && status <= 303) || status == 307 || status == 308) &&
         find_header(response.headers, "Location");
}

std::expected<void, std::string> follow_redirect(Call& call, const Response& redirect, int max_redirects) {
  if (call.redirects >= max_redirects) {
    return std::unexpected(fmt::format("the limit of {} redirects was reached", max_redirects));
  }
  auto next = resolve_url(call.url, *find_header(redirect.headers, "Location"));
  if (!next) return std::unexpected("its Location cannot be used: " + next.error());
  if (call.url.secure && !next->secure) return std::unexpected("it leads from https to http");

  Request& request = call.request;
  if (turns_into_get(redirect.status, request.method)) {
    request.method = "GET";
    request.body.clear();
    std::erase_if(request.headers, describes_body);
    call.method_changed = true;
  }
  if (next->origin() == call.url.origin()) {
    next->credentials = call.url.credentials;
  } else {
    std::erase_if(request.headers, belongs_to_origin);
    next->credentials.clear();
    const auto& holds_secret = call.options.holds_secret;
    if (holds_secret && (holds_secret(next->origin() + next->target) || holds_secret(request.body))) {
      return std::unexpected("it would take a secret to another origin");
    }
  }
  call.url = std::move(*next);
  ++call.redirects;
  return {};
}

}  // namespace goalflow::orchestrator::http
