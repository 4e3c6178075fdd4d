// Which proxy, if any, a request goes through.
#pragma once

#include <expected>
#include <functional>
#include <optional>
#include <string>

#include "orchestrator/http/url.hpp"

namespace goalflow::orchestrator::http {

/// Looks up an environment variable.
using Environment = std::function<std::optional<std::string>(const std::string& name)>;

/// Looks up a variable of this process.
std::optional<std::string> process_environment(const std::string& name);

/// Proxy addresses as the usual variables give them. Empty means none.
struct ProxyOptions {
  std::string http;
  std::string https;
  /// Hosts to call directly: `*`, domains, addresses and CIDR ranges, each perhaps with a port.
  std::string no_proxy;
};

/// Reads `http_proxy`, `https_proxy`, `all_proxy` and `no_proxy`, each in lower case or else in upper.
ProxyOptions proxies_from(const Environment& environment);

/// The proxy for `url`, nothing for a direct call, or why the proxy cannot be used. A proxy on another
/// machine is not used for loopback, which it cannot reach.
std::expected<std::optional<Url>, std::string> proxy_for(const ProxyOptions& options, const Url& url);

}  // namespace goalflow::orchestrator::http
