// The http and https URLs that the client can call.
#pragma once

#include <cstdint>
#include <expected>
#include <string>
#include <string_view>

namespace goalflow::orchestrator::http {

/// An absolute URL, without its fragment.
struct Url {
  bool secure = false;
  /// In lower case; an IPv6 address has no brackets.
  std::string host;
  std::uint16_t port = 0;
  /// The encoded path and query.
  std::string target;
  /// An `Authorization` value made from `user:password@`, or empty.
  std::string credentials;

  /// The host, with the port unless it is the scheme's own.
  std::string authority() const;

  /// The scheme and the authority: equal for URLs of the same origin.
  std::string origin() const;
};

/// `host:port`, with brackets around an IPv6 address.
std::string host_and_port(std::string_view host, std::uint16_t port);

/// Reads a URL, encoding what may not stand in a path or query. The error does not quote the text.
std::expected<Url, std::string> parse_url(std::string_view text);

/// The URL that `reference`, such as a `Location`, names when read at `base`.
std::expected<Url, std::string> resolve_url(const Url& base, std::string_view reference);

/// Decodes each `%XX`, and leaves the rest as it is.
std::string percent_decode(std::string_view text);

}  // namespace goalflow::orchestrator::http
