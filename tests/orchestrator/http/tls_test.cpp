#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "orchestrator/http/server.hpp"
#include "tests/orchestrator/http/caller.hpp"
#include "tests/support/files.hpp"

namespace goalflow::tests {
namespace {

using namespace std::chrono_literals;
using Kind = http::Failure::Kind;

constexpr long day_seconds = 86'400;

/// A new certificate authority, which keeps its files in a scratch folder.
class Authority {
 public:
  Authority() : root_(make("authority", NID_basic_constraints, "critical,CA:TRUE", day_seconds, nullptr)) {}

  const std::filesystem::path& file() const { return root_.files.certificate; }

  /// A certificate for names such as `DNS:localhost`.
  http::Identity issue(const char* names, long seconds_left = day_seconds) {
    return make(std::to_string(++issued_), NID_subject_alt_name, names, seconds_left, &root_).files;
  }

  http::TlsContext server(const char* names, long seconds_left = day_seconds) {
    return http::server_context(issue(names, seconds_left)).value();
  }

 private:
  struct Certified {
    std::shared_ptr<EVP_PKEY> key{EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free};
    std::shared_ptr<X509> certificate{X509_new(), X509_free};
    http::Identity files;
  };

  Certified make(const std::string& name, int extension_id, const char* value, long seconds_left,
                 const Certified* issuer) {
    Certified made;
    if (issuer == nullptr) issuer = &made;
    X509* certificate = made.certificate.get();
    X509_set_version(certificate, X509_VERSION_3);
    ASN1_INTEGER_set(X509_get_serialNumber(certificate), issued_ + 1);
    X509_gmtime_adj(X509_getm_notBefore(certificate), -2 * day_seconds);
    X509_gmtime_adj(X509_getm_notAfter(certificate), seconds_left);
    X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
                               reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0);
    X509_set_issuer_name(certificate, X509_get_subject_name(issuer->certificate.get()));
    X509_set_pubkey(certificate, made.key.get());
    X509_EXTENSION* extension = X509V3_EXT_conf_nid(nullptr, nullptr, extension_id, value);
    X509_add_ext(certificate, extension, -1);
    X509_EXTENSION_free(extension);
    X509_sign(certificate, issuer->key.get(), EVP_sha256());

    made.files = {folder_.path() / (name + ".pem"), folder_.path() / (name + ".key")};
    const auto open = [](const std::filesystem::path& path) {
      return std::shared_ptr<BIO>(BIO_new_file(path.c_str(), "w"), BIO_free);
    };
    PEM_write_bio_X509(open(made.files.certificate).get(), certificate);
    PEM_write_bio_PrivateKey(open(made.files.key).get(), made.key.get(), nullptr, nullptr, 0, nullptr,
                             nullptr);
    return made;
  }

  TempFolder folder_;
  long issued_ = 0;
  Certified root_;
};

/// Keeps in `name` the server name that each client asks for.
void record_server_name(const http::TlsContext& context, std::string& name) {
  int (*record)(SSL*, int*, void*) = [](SSL* session, int*, void* into) {
    const char* asked = SSL_get_servername(session, TLSEXT_NAMETYPE_host_name);
    *static_cast<std::string*>(into) = asked == nullptr ? "(none)" : asked;
    return SSL_TLSEXT_ERR_OK;
  };
  SSL_CTX_set_tlsext_servername_callback(context.get(), record);
  SSL_CTX_set_tlsext_servername_arg(context.get(), &name);
}

void check_never_sent(const http::Failure& failure, Kind kind, const std::string& words) {
  CHECK_THAT(failure.message, containing(words));
  CHECK(failure.kind == kind);
  CHECK(!failure.may_have_arrived);
}

TEST_CASE("a custom authority is trusted and the server is told its name") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  const http::TlsContext context = authority.server("DNS:localhost,IP:127.0.0.1");
  std::string name;
  record_server_name(context, name);
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200, "ok")), context);
  CHECK(caller.response({"GET", server.url("/", "localhost")}).body == "ok");
  CHECK(caller.response({"GET", server.url("/", "localhost")}).body == "ok");
  CHECK(name == "localhost");
  CHECK(server.connections == 1);
  server.close_connections();
  CHECK(caller.response({"POST", server.url("/", "localhost")}).body == "ok");
  CHECK(caller.response({"GET", server.url()}).body == "ok");
  CHECK(name == "(none)");
}

TEST_CASE("nothing is sent to a server that cannot prove who it is") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  const auto refuses = [&](const http::TlsContext& context, const char* host, const std::string& words) {
    ScriptedServer server(caller.loop, ScriptedServer::always(reply(200)), context);
    check_never_sent(caller.failure({"POST", server.url("/", host)}), Kind::tls, words);
    CHECK(server.requests.empty());
  };
  refuses(authority.server("DNS:other.test"), "localhost", "hostname mismatch");
  refuses(authority.server("DNS:localhost"), "127.0.0.1", "IP address mismatch");
  refuses(authority.server("DNS:localhost", -day_seconds), "localhost", "expired");
  caller.configure({});
  refuses(authority.server("DNS:localhost"), "localhost", "its certificate is not trusted");
}

TEST_CASE("a timeout during the handshake was never sent") {
  Caller caller;
  const auto deaf = http::Listener::bind(caller.loop, "127.0.0.1", 0).value();
  check_never_sent(
      caller.failure({"POST", fmt::format("https://127.0.0.1:{}/", deaf.port())}, {.timeout = 50ms}),
      Kind::timeout, "timed out connecting");
}

TEST_CASE("a client certificate is shown to a server that demands one") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  const http::TlsContext context = authority.server("IP:127.0.0.1");
  SSL_CTX_set_max_proto_version(context.get(), GENERATE(TLS1_2_VERSION, TLS1_3_VERSION));
  SSL_CTX_load_verify_locations(context.get(), authority.file().c_str(), nullptr);
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200, "ok")), context);
  check_never_sent(caller.failure({"POST", server.url()}), Kind::tls, "127.0.0.1");
  caller.configure({.tls = {authority.file(), authority.issue("DNS:client.test")}});
  CHECK(caller.response({"POST", server.url()}).body == "ok");
  CHECK(server.requests.size() == 1);
}

TEST_CASE("a server may skip close_notify unless that cuts a body short") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  std::string bytes = "HTTP/1.1 200 OK\r\n\r\nto the end";
  ScriptedServer server(
      caller.loop, [&](const Seen&) { return Move{bytes, true}; }, authority.server("IP:127.0.0.1"));
  CHECK(caller.response({"GET", server.url()}).body == "to the end");
  bytes = "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nshort";
  CHECK(caller.failure({"GET", server.url()}).kind == Kind::broken);
}

TEST_CASE("a redirect never leads from https to http") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  ScriptedServer plain(caller.loop, ScriptedServer::always(reply(200)));
  ScriptedServer server(caller.loop,
                        ScriptedServer::always(reply(302, "", "Location: " + plain.url() + "\r\n")),
                        authority.server("IP:127.0.0.1"));
  CHECK_THAT(caller.failure({"GET", server.url()}).message, containing("it leads from https to http"));
  CHECK(plain.connections == 0);
}

TEST_CASE("https goes through a proxy in a tunnel") {
  Authority authority;
  Caller caller;
  Move to_connect{"HTTP/1.1 200 Connection established\r\n\r\n", false, authority.server("DNS:localhost")};
  ScriptedServer proxy(caller.loop, [&](const Seen& seen) {
    return seen.method == "CONNECT" ? to_connect : Move{reply(200, "ok")};
  });
  caller.configure({.tls = {authority.file()}, .proxies = {.https = proxy.url("", "me:pw@127.0.0.1")}});
  const std::string authority_part = fmt::format("localhost:{}", proxy.port());
  const http::Request request{
      "POST", "https://" + authority_part + "/inner", {{"Authorization", "Bearer t"}}};
  SECTION("which keeps each side's credentials from the other") {
    CHECK(caller.response(request).body == "ok");
    CHECK(proxy.requests.at(0).target == authority_part);
    CHECK(proxy.requests.at(0).header("Proxy-Authorization") == "Basic bWU6cHc=");
    CHECK(proxy.requests.at(0).header("Authorization") == "(none)");
    CHECK(proxy.requests.at(1).target == "/inner");
    CHECK(proxy.requests.at(1).header("Proxy-Authorization") == "(none)");
  }
  SECTION("which the proxy may refuse") {
    to_connect = {reply(407, "who are you")};
    check_never_sent(caller.failure(request), Kind::proxy, "the proxy answered 407");
  }
}

TEST_CASE("unusable TLS files are named") {
  Authority authority;
  const TempFolder folder;
  http::EventLoop loop;
  const auto error = [&](http::TlsOptions tls) {
    const auto client = http::Client::create(loop, {.tls = std::move(tls)});
    return client ? "" : client.error();
  };
  CHECK_THAT(error({folder.path() / "absent.pem"}),
             containing("absent.pem: cannot be used as a PEM file of certificate authorities: No such file"));
  CHECK_THAT(error({folder.write("junk.pem", "junk")}), containing("junk.pem: cannot be used"));
  const http::Identity mismatched{authority.issue("DNS:a").certificate, authority.issue("DNS:b").key};
  CHECK_THAT(error({.identity = mismatched}), containing("2.key: cannot be used as the certificate's"));
}

TEST_CASE("the server speaks TLS") {
  Authority authority;
  Caller caller({.tls = {authority.file()}});
  const auto server = http::Server::listen(caller.loop, {.identity = authority.issue("IP:127.0.0.1")},
                                           [](http::Request request, const http::Respond& respond) {
                                             respond({.body = std::move(request.body)});
                                           })
                          .value();
  const std::string body(1'000'000, 'x');
  CHECK(server.url().starts_with("https://"));
  CHECK((caller.response({"POST", server.url(), {}, body}).body == body));
}

}  // namespace
}  // namespace goalflow::tests
