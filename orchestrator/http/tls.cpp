#include "orchestrator/http/tls.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <new>
#include <system_error>

namespace goalflow::orchestrator::http {
namespace {

std::unexpected<std::string> unusable(std::string_view what, const std::filesystem::path& file) {
  const auto code = ERR_get_error();
  ERR_clear_error();
  std::string reason = "it is not a valid PEM file";
  if (ERR_GET_LIB(code) == ERR_LIB_SYS) {
    reason = std::generic_category().message(ERR_GET_REASON(code));
  } else if (const char* text = ERR_reason_error_string(code)) {
    reason = text;
  }
  return std::unexpected(fmt::format("{}: cannot be used as {}: {}", file.string(), what, reason));
}

std::expected<TlsContext, std::string> new_context(const SSL_METHOD* method,
                                                   const std::optional<Identity>& identity) {
  TlsContext context(SSL_CTX_new(method), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  if (!identity) return context;

  // Left to itself, OpenSSL asks on the terminal for the password of an encrypted key.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return -1; });
  ERR_clear_error();
  if (SSL_CTX_use_certificate_chain_file(context.get(), identity->certificate.c_str()) != 1) {
    return unusable("a PEM certificate", identity->certificate);
  }
  const std::filesystem::path& key = identity->key.empty() ? identity->certificate : identity->key;
  if (SSL_CTX_use_PrivateKey_file(context.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    return unusable("the certificate's unencrypted PEM key", key);
  }
  return context;
}

}  // namespace

std::expected<TlsContext, std::string> client_context(const TlsOptions& options) {
  auto context = new_context(TLS_client_method(), options.identity);
  if (!context) return context;
  SSL_CTX_set_verify(context->get(), SSL_VERIFY_PEER, nullptr);
  // As in curl, a trusted certificate need not be a root.
  X509_STORE_set_flags(SSL_CTX_get_cert_store(context->get()), X509_V_FLAG_PARTIAL_CHAIN);
  ERR_clear_error();
  if (!options.ca_file.empty() &&
      SSL_CTX_load_verify_locations(context->get(), options.ca_file.c_str(), nullptr) != 1) {
    return unusable("a PEM file of certificate authorities", options.ca_file);
  }
  SSL_CTX_set_default_verify_paths(context->get());
  return context;
}

std::expected<TlsContext, std::string> server_context(const Identity& identity) {
  return new_context(TLS_server_method(), identity);
}

}  // namespace goalflow::orchestrator::http
