#include "orchestrator/server/access.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "logic/text/diagnostic.hpp"
#include "orchestrator/http/problem.hpp"
#include "orchestrator/server/values.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::orchestrator::server {
namespace {

constexpr std::array<std::string_view, 4> role_names = {"anyone", "read", "start", "deploy"};

std::string text_of(const std::filesystem::path& file) {
  try {
    return logic::Source::from_file(file)->text();
  } catch (const logic::InputError& error) {
    const auto& [severity, location, message, hint] = error.diagnostic();
    if (!location.source) throw;
    // A diagnostic with a location would show the line.
    throw logic::InputError({}, fmt::format("{}:{}: {}", file.string(), location.line(), message), hint);
  }
}

std::vector<std::string> words_of(const std::string& line) {
  std::istringstream stream(line);
  std::vector<std::string> words;
  for (std::string word; stream >> word && !word.starts_with('#');) words.push_back(word);
  return words;
}

/// The URL that `text` is, if it is no more than a scheme, a host and a port.
std::optional<http::Url> origin_in(std::string_view text) {
  auto url = http::parse_url(text);
  if (!url || url->target != "/" || !url->credentials.empty()) return std::nullopt;
  return std::move(*url);
}

/// A browser sends what any page asks it to, also to a name that was made to resolve to loopback. The port of
/// `Host` may be a tunnel's.
std::optional<http::Response> refuse_foreign(const Access& access, const http::Headers& headers) {
  const std::string own = access.own.authority();
  const std::string_view host = http::find_header(headers, "Host").value_or(own);
  const std::string_view scheme = access.own.secure ? "https://" : "http://";
  if (host != own) {
    const auto named = origin_in(fmt::format("{}{}", scheme, host));
    if (!named ||
        !(is_loopback(named->host) || (access.published && named->host == access.published->host))) {
      return http::problem(403, fmt::format("the Host {} is not this server's; behind a proxy, give it "
                                            "--public-url",
                                            in_quotes(host)));
    }
  }
  const auto origin = http::find_header(headers, "Origin");
  if (!origin) return std::nullopt;
  const std::array own_origins = {fmt::format("{}{}", scheme, host), access.own.origin(),
                                  http::Url{access.own.secure, "localhost", access.own.port}.origin(),
                                  access.published.value_or(access.own).origin()};
  const auto is_it = [&](const std::string& known) { return http::equals_ignoring_case(known, *origin); };
  if (std::ranges::any_of(own_origins, is_it)) return std::nullopt;
  return http::problem(403,
                       fmt::format("pages of the Origin {} may not use this server", in_quotes(*origin)));
}

http::Response challenge(int status, std::string detail, std::string_view error) {
  http::Response response = http::problem(status, std::move(detail));
  const std::string cause = error.empty() ? "" : fmt::format(R"(, error="{}")", error);
  response.headers.push_back({"WWW-Authenticate", R"(Bearer realm="goalflow")" + cause});
  return response;
}

std::optional<http::Response> refuse_token(const BearerTokens& tokens, const http::Headers& headers,
                                           Role needed) {
  constexpr std::string_view scheme = "Bearer ";
  const std::string_view value = http::find_header(headers, "Authorization").value_or("");
  if (!http::equals_ignoring_case(value.substr(0, scheme.size()), scheme)) {
    return challenge(401, "this server needs the header Authorization: Bearer TOKEN", "");
  }
  const auto role = tokens.role_of(services::trimmed(value.substr(scheme.size())));
  if (!role) return challenge(401, "the bearer token is not one of this server's", "invalid_token");
  if (*role >= needed) return std::nullopt;
  return challenge(
      403, fmt::format("this needs the role {}, and the token has {}", name_of(needed), name_of(*role)),
      "insufficient_scope");
}

}  // namespace

std::string_view name_of(Role role) { return role_names[std::to_underlying(role)]; }

BearerTokens::BearerTokens(const std::filesystem::path& file) {
  std::istringstream lines(text_of(file));
  std::size_t number = 0;
  const auto fault = [&](std::string_view cause) {
    return logic::InputError({}, fmt::format("{}:{}: {}", file.string(), number, cause),
                             "a line is TOKEN ROLE; `openssl rand -hex 32` makes a token, and the roles are "
                             "read, start and deploy");
  };
  for (std::string line; std::getline(lines, line);) {
    ++number;
    const std::vector<std::string> words = words_of(line);
    if (words.empty()) continue;
    if (words.size() != 2) throw fault("expected a token and one role");
    const std::string& token = words[0];
    const auto* role = std::find(role_names.begin() + 1, role_names.end(), words[1]);
    if (role == role_names.end()) throw fault("the second word is not a role");
    if (token.size() < min_token_bytes) {
      throw fault(fmt::format("the token is shorter than {} characters", min_token_bytes));
    }
    if (services::percent_encoded(token, "+/=") != token) {
      throw fault("a token has only ASCII letters, digits and -._~+/=");
    }
    if (role_of(token)) throw fault("the token stands on an earlier line too");
    entries_.push_back({digest_of(token), static_cast<Role>(role - role_names.begin())});
  }
  number = 1;
  if (entries_.empty()) throw fault("the file has no token");
}

BearerTokens::Digest BearerTokens::digest_of(std::string_view token) {
  Digest digest{};
  if (SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data()) == nullptr) {
    throw std::runtime_error("OpenSSL offers no SHA-256");
  }
  return digest;
}

std::optional<Role> BearerTokens::role_of(std::string_view token) const {
  const Digest digest = digest_of(token);
  std::optional<Role> role;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(entry.digest.data(), digest.data(), digest.size()) == 0) role = entry.role;
  }
  return role;
}

bool is_loopback(const std::string& host) {
  if (in_addr four{}; inet_pton(AF_INET, host.c_str(), &four) == 1) {
    return ntohl(four.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  if (in6_addr six{}; inet_pton(AF_INET6, host.c_str(), &six) == 1) return IN6_IS_ADDR_LOOPBACK(&six);
  return http::equals_ignoring_case(host, "localhost");
}

std::optional<http::Response> Access::refusal(const http::Headers& headers, Role role) const {
  if (is_loopback(own.host)) {
    if (auto response = refuse_foreign(*this, headers)) return response;
  }
  return tokens && role != Role::anyone ? refuse_token(*tokens, headers, role) : std::nullopt;
}

}  // namespace goalflow::orchestrator::server
