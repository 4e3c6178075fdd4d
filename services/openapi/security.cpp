// Security schemes as authentication, with secrets named after the scheme.
#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/openapi/names.hpp"
#include "services/openapi/operation.hpp"
#include "services/template.hpp"
#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services::openapi {
namespace {

/// Documents often ask for credentials that a deployment does without, so these are sent only if they are
/// set.
Template optional_secret(const Node& scheme, std::string_view suffix = {}) {
  return to_template({{TemplatePart::Kind::secret, secret_name(scheme.key).append(suffix), {}, true}});
}

Template secret(const Node& scheme, std::string_view suffix) {
  return to_template({{TemplatePart::Kind::secret, secret_name(scheme.key).append(suffix)}});
}

Template token_url(const std::string& written, const Template& server) {
  if (is_http_url(written)) return escape_template(written);
  if (!written.starts_with('/')) return server + "/" + escape_template(written);
  const std::size_t slashes = server.find("://");
  return server.substr(0, server.find('/', slashes == std::string::npos ? 0 : slashes + 3)) +
         escape_template(written);
}

Auth key_auth(const Node& scheme) {
  const std::string place = scheme["in"].text();
  const std::string name = scheme["name"].text();
  if (place == "query" && !name.empty()) return KeyAuth{Field::Place::query, name, optional_secret(scheme)};
  if (!is_token(name) || (place != "header" && place != "cookie")) return {};
  return KeyAuth{place == "header" ? Field::Place::header : Field::Place::cookie, name,
                 optional_secret(scheme)};
}

/// A flow that needs a person takes a token that was obtained elsewhere.
Auth oauth(const Node& scheme, const Node& scopes, const Template& server) {
  const Node flow = scheme["flow"].text() == "application" ? scheme : scheme["flows"]["clientCredentials"];
  if (!flow["tokenUrl"]) return BearerAuth{optional_secret(scheme)};
  std::string scope;
  for (const Node& item : scopes.items()) scope.append(scope.empty() ? "" : " ").append(item.text());
  return OAuth2{token_url(flow["tokenUrl"].text(), server), secret(scheme, "_CLIENT_ID"),
                secret(scheme, "_CLIENT_SECRET"), escape_template(scope)};
}

/// Empty for a scheme that is unknown or not supported.
Auth auth_for(const Node& scheme, const Node& scopes, const Template& server) {
  const std::string type = scheme["type"].text();
  const std::string http_scheme = type == "http" ? logic::ascii_lower(scheme["scheme"].text()) : "";
  if (type == "basic" || http_scheme == "basic")
    return BasicAuth{optional_secret(scheme, "_USER"), secret(scheme, "_PASSWORD")};
  if (type == "openIdConnect" || http_scheme == "bearer") return BearerAuth{optional_secret(scheme)};
  if (type == "apiKey") return key_auth(scheme);
  return type == "oauth2" ? oauth(scheme, scopes, server) : Auth{};
}

/// Gives `service` every scheme of `requirement`, or returns false and leaves it as it was.
bool satisfy(Api& api, const Node& requirement, const Template& server, Service& service) {
  const Node schemes =
      api.is_swagger ? api.root["securityDefinitions"] : api.root["components"]["securitySchemes"];
  std::vector<KeyAuth> keys;
  Auth other;
  for (const Node& scopes : requirement.members()) {
    Auth auth = auth_for(api.references.follow(schemes[scopes.key]), scopes, server);
    if (const auto* key = std::get_if<KeyAuth>(&auth)) {
      keys.push_back(*key);
    } else if (std::holds_alternative<std::monostate>(auth) ||
               !std::holds_alternative<std::monostate>(other)) {
      return false;
    } else {
      other = std::move(auth);
    }
  }
  service.auth = std::move(other);
  for (const KeyAuth& key : keys) {
    if (std::holds_alternative<std::monostate>(service.auth)) {
      service.auth = key;
    } else {
      service.fields.push_back({key.place, key.name, logic::Term::string(key.key)});
    }
  }
  return true;
}

}  // namespace

void read_security(Api& api, const Operation& operation, const Template& server, Service& service) {
  const Node security = (operation.node["security"] ? operation.node : api.root)["security"];
  const std::vector<Node> choices = security.items();
  const auto asks_nothing = [](const Node& requirement) { return requirement.members().empty(); };
  const bool is_optional = choices.empty() || std::ranges::any_of(choices, asks_nothing);
  for (const Node& requirement : choices) {
    if (asks_nothing(requirement) || !satisfy(api, requirement, server, service)) continue;
    // The secrets of OAuth 2 cannot be optional.
    if (is_optional && std::holds_alternative<OAuth2>(service.auth)) service.auth = {};
    return;
  }
  if (is_optional) return;
  api.warn(security, "this security is left out: its schemes are not defined, or not supported",
           "give the import an 'auth' or 'header' clause");
}

}  // namespace goalflow::services::openapi
