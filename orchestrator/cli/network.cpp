#include "orchestrator/cli/network.hpp"

#include <fmt/core.h>

#include <charconv>

namespace goalflow::orchestrator::cli {

http::ServerOptions read_address(std::string_view address) {
  http::ServerOptions options;
  const std::size_t colon = address.rfind(':');
  const std::string_view port = address.substr(colon == std::string_view::npos ? address.size() : colon + 1);
  const auto [end, error] = std::from_chars(port.begin(), port.end(), options.port);
  if (error != std::errc() || end != port.end()) {
    throw logic::InputError({}, fmt::format("--listen takes HOST:PORT, not '{}'", logic::abbreviate(address)),
                            "for example 127.0.0.1:8080; port 0 takes any free one");
  }
  std::string_view host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (!host.empty()) options.host = host;
  return options;
}

engine::SettingSources read_sources(const CallOptions& options) {
  engine::SettingSources sources;
  for (const std::string& setting : options.settings) {
    const std::size_t equals = setting.find('=');
    if (equals == 0 || equals == std::string::npos) {
      throw logic::InputError({}, "--set takes NAME=VALUE", "for example --set BASE=http://127.0.0.1:8080");
    }
    const std::string name = setting.substr(0, equals);
    if (name.starts_with("secret.")) {
      throw logic::InputError({}, "--set cannot give a secret, which any user could read in the process list",
                              fmt::format("set GOALFLOW_SECRET_{}, or use --secrets", name.substr(7)));
    }
    sources.values[name] = setting.substr(equals + 1);
  }
  sources.secrets_folder = options.secrets_folder;
  return sources;
}

http::TlsOptions read_client_tls(const CallOptions& options) {
  http::TlsOptions tls{.ca_file = options.ca_file};
  if (!options.client_certificate.empty()) {
    tls.identity = http::Identity{options.client_certificate, options.client_key};
  }
  return tls;
}

}  // namespace goalflow::orchestrator::cli
