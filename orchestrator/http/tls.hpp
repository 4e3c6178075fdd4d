// TLS settings, and the OpenSSL contexts made from them.
#pragma once

#include <expected>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

struct ssl_ctx_st;

namespace goalflow::orchestrator::http {

/// A certificate chain and its unencrypted private key, as PEM files.
struct Identity {
  std::filesystem::path certificate;
  /// Empty when the key is in the certificate's file.
  std::filesystem::path key;
};

/// Whom a client trusts, and who it says that it is.
struct TlsOptions {
  /// A PEM file of authorities to trust besides the system's.
  std::filesystem::path ca_file;
  /// Shown to servers that ask for a client certificate.
  std::optional<Identity> identity;
};

/// An OpenSSL context that speaks TLS 1.2 or later.
using TlsContext = std::shared_ptr<ssl_ctx_st>;

/// A context that verifies servers, or what is wrong with the files.
std::expected<TlsContext, std::string> client_context(const TlsOptions& options);

/// A context for a server, or what is wrong with the files.
std::expected<TlsContext, std::string> server_context(const Identity& identity);

}  // namespace goalflow::orchestrator::http
