#include "services/wire/check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/template.hpp"
#include "services/wire/request_parts.hpp"
#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services {
namespace {

using logic::abbreviate;
using logic::Kind;
using logic::Term;
using PartKind = TemplatePart::Kind;

bool check_templates(const Service& service, ServiceReport& report) {
  bool sound = true;
  const auto check = [&](const Template& text) {
    try {
      parse_template(text);
    } catch (const logic::InputError& error) {
      report.error(error.diagnostic().message, error.diagnostic().hint);
      sound = false;
    }
    return text;
  };
  for_each_request_part(service, check, [&](const Term& expression) { map_strings(expression, check); });
  return sound;
}

void check_url(const Template& url, ServiceReport& report) {
  const std::vector<TemplatePart> parts = parse_template(url);
  std::string sample;
  for (const TemplatePart& part : parts) sample += part.kind == PartKind::text ? part.text : "1";
  const PartKind first = parts.empty() ? PartKind::text : parts.front().kind;
  if (first == PartKind::value || first == PartKind::secret) {
    report.error(fmt::format("the URL \"{}\" starts with a value or a secret, which is percent-encoded",
                             abbreviate(url)),
                 "start it with http://, https:// or a setting such as ${BASE_URL}");
  } else if (first == PartKind::text && !is_http_url(sample)) {
    report.error(fmt::format("\"{}\" is not an absolute http or https URL", abbreviate(url)),
                 "start it with http://, https:// or a setting such as ${BASE_URL}");
  } else if (const auto brace = sample.find('{'); brace != std::string::npos && !url.contains("{{")) {
    const std::size_t close = sample.find('}', brace);
    if (close == std::string::npos || !is_token(sample.substr(brace + 1, close - brace - 1))) return;
    report.warning(
        fmt::format("{} in its URL is plain text", abbreviate(sample.substr(brace, close - brace + 1))),
        "a variable starts with a capital letter; write {{ for a plain {");
  }
}

void check_http(const Http& http, ServiceReport& report) {
  if (!is_token(http.method)) {
    report.error(fmt::format("'{}' is not an HTTP method", abbreviate(http.method)),
                 "use one such as GET or POST");
  } else if (std::ranges::any_of(http.method, [](char c) { return c >= 'a' && c <= 'z'; })) {
    report.warning(fmt::format("servers tell '{}' from the method in capitals", abbreviate(http.method)));
  }
  if (!http.body) return;
  if (http.method == "GET" || http.method == "HEAD") {
    report.warning(fmt::format("many servers ignore the body of a {} request", http.method));
  }
  const Term& value = http.body->value;
  const bool is_other_literal =
      value.is(Kind::string) || value.is(Kind::list) || value.is(Kind::boolean) || value.is_number();
  const Body::Format format = http.body->format;
  if (is_other_literal && (format == Body::Format::form || format == Body::Format::multipart)) {
    report.error("a form or multipart body must be an object", R"(write {"name": Value})");
  } else if (is_other_literal && format == Body::Format::xml && !value.is(Kind::string)) {
    report.error("an XML body must be markup in a string, or an object");
  }
}

void check_field(const Field& field, ServiceReport& report) {
  if (field.place == Field::Place::query) {
    if (field.name.empty()) report.error("a query parameter has no name");
    return;
  }
  const bool is_header = field.place == Field::Place::header;
  if (!is_token(field.name)) {
    report.error(
        fmt::format("\"{}\" cannot name a {}", abbreviate(field.name), is_header ? "header" : "cookie"),
        "use letters, digits and '-', with no space or ':'");
  }
  if (!is_header) return;
  if (field.value.is(Kind::string) && has_control_character(field.value.text())) {
    report.error(fmt::format("the value of the header {} has a line break or another control character",
                             abbreviate(field.name)));
  }
  const std::string name = logic::ascii_lower(field.name);
  if (name == "content-length" || name == "transfer-encoding" || name == "connection") {
    report.warning(
        fmt::format("its header {} is not used: that is set when the request is sent", field.name));
  }
}

}  // namespace

std::string ServiceReport::about(std::string_view message) const {
  return fmt::format("service {}: {}", abbreviate(service_.name), message);
}

void ServiceReport::error(std::string_view message, std::string hint) {
  diagnostics_.error(service_.location, about(message), std::move(hint));
}

void ServiceReport::warning(std::string_view message, std::string hint) {
  diagnostics_.warning(service_.location, about(message), std::move(hint));
}

bool check_request(const Service& service, ServiceReport& report) {
  const auto* http = std::get_if<Http>(&service.grounding);
  if (http != nullptr) check_http(*http, report);
  for (const Field& field : service.fields) check_field(field, report);
  if (const auto* key = std::get_if<KeyAuth>(&service.auth)) {
    check_field({key->place, key->name, Term::string(key->key)}, report);
  }
  if (std::holds_alternative<std::monostate>(service.grounding) &&
      !(service.fields.empty() && std::holds_alternative<std::monostate>(service.auth))) {
    report.warning("its 'header', 'query', 'cookie' and 'auth' clauses are not used, since it has no address",
                   R"(add 'http METHOD "URL";' or 'at "URL";')");
  }

  if (!check_templates(service, report)) return false;
  if (http != nullptr) check_url(http->url, report);
  if (const auto* protocol = std::get_if<GoalProtocol>(&service.grounding)) check_url(protocol->url, report);
  if (const auto* oauth = std::get_if<OAuth2>(&service.auth)) check_url(oauth->token_url, report);
  return true;
}

}  // namespace goalflow::services
