#include "orchestrator/durable/shown_request.hpp"

#include <set>

#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using logic::Term;
using services::TemplatePart;

/// Stands for the address while the rest is built, since one with placeholders is no URL.
constexpr std::string_view stand_in = "http://service.invalid/";

std::string without_credentials(std::string url) {
  const std::size_t slashes = url.find("://");
  if (slashes == std::string::npos) return url;
  const std::size_t host = slashes + 3;
  const std::size_t at = url.rfind('@', url.find_first_of("/?#", host));
  if (at != std::string::npos && at >= host) url.erase(host, at + 1 - host);
  return url;
}

std::string shown_address(const services::Template& address, services::Filler filler) {
  std::string url;
  for (const TemplatePart& part : services::parse_template(address)) {
    const Term value = filler.part_value(part);
    url += part.kind == TemplatePart::Kind::value ? services::encoded_items(value, ",") : value.text();
  }
  return without_credentials(url.substr(0, url.find('#')));
}

/// `text` with each of `placeholders` as it is written, where a query or a form has encoded it.
std::string with_plain(const std::set<std::string>& placeholders, std::string text) {
  for (const std::string& placeholder : placeholders) {
    const std::string encoded = services::percent_encoded(placeholder);
    for (std::size_t at = text.find(encoded); at != std::string::npos; at = text.find(encoded, at))
      text.replace(at, encoded.size(), placeholder);
  }
  return text;
}

}  // namespace

Term shown_request(services::Service service, const services::Call& call, logic::Time now) {
  std::set<std::string> placeholders;
  const services::Settings unread{
      [&](const std::string& name) { return *placeholders.insert("${" + name + "}").first; },
      [&](const std::string& name) { return *placeholders.insert("${secret." + name + "}").first; }};

  services::Template address;
  if (auto* http = std::get_if<services::Http>(&service.grounding))
    address = std::exchange(http->url, stand_in);
  if (auto* protocol = std::get_if<services::GoalProtocol>(&service.grounding))
    address = std::exchange(protocol->url, stand_in);
  service.auth = {};
  std::erase_if(service.fields,
                [](const auto& field) { return field.place != services::Field::Place::query; });
  const services::Request request = services::build_request(service, call, unread, now);

  std::string url = shown_address(address, {call.bindings, unread, now});
  std::string query = request.url.substr(stand_in.size());
  if (!query.empty() && url.contains('?')) query.front() = '&';
  url += query;

  const auto shown = [&](const std::string& text) {
    return Term::string(with_plain(placeholders, logic::abbreviate(text, max_shown_request_bytes)));
  };
  std::vector<std::pair<std::string, Term>> members{{"method", Term::string(request.method)},
                                                    {"url", shown(url)}};
  if (!request.body.empty()) members.emplace_back("body", shown(request.body));
  return Term::object(std::move(members));
}

}  // namespace goalflow::orchestrator::durable
