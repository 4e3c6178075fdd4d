// Building the HTTP request for a call.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "services/call.hpp"
#include "services/service.hpp"
#include "services/template.hpp"

namespace goalflow::services {

using Headers = std::vector<std::pair<std::string, std::string>>;

/// As a Field's separator, sends each member of an object as `name[key]=value`.
inline constexpr std::string_view deep_object_separator = "[]";

struct Request {
  std::string method;
  /// Absolute and percent-encoded.
  std::string url;
  Headers headers;
  std::string body;
  /// The names of the headers that hold a secret or a credential.
  std::vector<std::string> secret_headers;
};

/// Where `${NAME}` and `${secret.NAME}` come from. Each gives nothing for a name that is not set.
struct Settings {
  std::function<std::optional<std::string>(const std::string& name)> setting;
  std::function<std::optional<std::string>(const std::string& name)> secret;
};

/// The request for `call`, over the goal protocol or as its `http` clause says, with basic, bearer and key
/// authentication. OAuth 2, `Idempotency-Key` and `traceparent` are the sender's. A value stays a value
/// wherever it is placed. Throws ValueError, which quotes no secret, when no request can be built.
Request build_request(const Service& service, const Call& call, const Settings& settings, logic::Time now);

/// `text` with its placeholders filled in as plain text. Throws ValueError.
std::string fill_template(const Template& text, const logic::Bindings& bindings, const Settings& settings,
                          logic::Time now);

/// `url` filled in as a service's address is, as for an OAuth 2 token URL. Throws ValueError.
std::string fill_url_template(const Template& url, const logic::Bindings& bindings, const Settings& settings,
                              logic::Time now);

/// Every placeholder in the service's address, fields, body and authentication. A variable that an expression
/// uses outside a template counts as a `value`.
std::vector<TemplatePart> placeholders_of(const Service& service);

}  // namespace goalflow::services
