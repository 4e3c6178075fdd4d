#include "orchestrator/http/proxy.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "orchestrator/http/address.hpp"
#include "orchestrator/http/message.hpp"

namespace goalflow::orchestrator::http {
namespace {

/// Whether `host` is an IP address in `range`, which is an address with or without `/bits`.
bool in_range(const std::string& host, std::string_view range) {
  const auto address = Address::parse(host);
  const auto network = AddressRange::parse(range);
  return address && network && network->contains(*address);
}

bool in_domain(std::string_view host, std::string_view domain) {
  if (domain.starts_with("*.")) domain.remove_prefix(1);
  if (domain.starts_with('.')) domain.remove_prefix(1);
  if (domain.empty() || !host.ends_with(domain)) return false;
  return host.size() == domain.size() || host[host.size() - domain.size() - 1] == '.';
}

bool is_loopback(const std::string& host) {
  return in_domain(host, "localhost") || in_range(host, "127.0.0.0/8") || in_range(host, "::1");
}

bool exempts(std::string_view entry, const Url& url) {
  const std::size_t colon = entry.rfind(':');
  if (colon != std::string_view::npos && (entry.find(':') == colon || entry[colon - 1] == ']')) {
    if (entry.substr(colon + 1) != std::to_string(url.port)) return false;
    entry = entry.substr(0, colon);
  }
  if (entry.starts_with('[') && entry.ends_with(']')) entry = entry.substr(1, entry.size() - 2);
  return entry == "*" || in_range(url.host, entry) || in_domain(url.host, entry);
}

}  // namespace

std::optional<std::string> process_environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  if (value == nullptr) return std::nullopt;
  return value;
}

ProxyOptions proxies_from(const Environment& environment) {
  const auto first_set = [&](std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (auto value = environment(name); value && !value->empty()) return *value;
    }
    return std::string();
  };
  return {.http = first_set({"http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"}),
          .https = first_set({"https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"}),
          .no_proxy = first_set({"no_proxy", "NO_PROXY"})};
}

std::expected<std::optional<Url>, std::string> proxy_for(const ProxyOptions& options, const Url& url) {
  const std::string& setting = url.secure ? options.https : options.http;
  if (setting.empty()) return std::nullopt;
  for (const std::string& entry : list_items(options.no_proxy, ", ")) {
    if (exempts(entry, url)) return std::nullopt;
  }
  const std::size_t scheme_end = setting.find("://");
  const bool has_scheme = scheme_end != std::string::npos;
  auto proxy = parse_url("http://" + setting.substr(has_scheme ? scheme_end + 3 : 0));
  if (!proxy) return std::unexpected("the proxy's address cannot be used: " + proxy.error());
  if (is_loopback(url.host) && !is_loopback(proxy->host)) return std::nullopt;
  if (has_scheme && !equals_ignoring_case(setting.substr(0, scheme_end), "http")) {
    return std::unexpected(
        fmt::format("the proxy {} is not an http:// proxy, the only kind supported", proxy->authority()));
  }
  return std::move(*proxy);
}

}  // namespace goalflow::orchestrator::http
