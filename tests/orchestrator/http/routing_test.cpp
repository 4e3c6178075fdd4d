// Addresses, redirects and proxies.
#include <map>

#include "tests/orchestrator/http/caller.hpp"

namespace goalflow::tests {
namespace {

using Kind = http::Failure::Kind;

std::string shown(const std::expected<http::Url, std::string>& url) {
  return url ? url->origin() + url->target : url.error();
}

/// Redirects `/from` and answers the rest.
ScriptedServer::Script redirecting(int status, const std::string& location) {
  return [=](const Seen& seen) {
    return Move{seen.target == "/from" ? reply(status, "moved", "Location: " + location + "\r\n")
                                       : reply(200, "here")};
  };
}

std::string route(const http::ProxyOptions& options, std::string_view url) {
  const auto proxy = http::proxy_for(options, http::parse_url(url).value());
  if (!proxy) return proxy.error();
  return *proxy ? (*proxy)->authority() : "direct";
}

TEST_CASE("addresses are read leniently but never misread") {
  CHECK(shown(http::parse_url("HTTP://Example.TEST:80")) == "http://example.test/");
  CHECK(shown(http::parse_url("https://example.test?a=b|c")) == "https://example.test/?a=b%7Cc");
  CHECK(shown(http::parse_url("http://[::1]:8/caf\xC3\xA9/%2F/100%")) ==
        "http://[::1]:8/caf%C3%A9/%2F/100%25");
  CHECK(shown(http::parse_url("http://h//a/../b\r\nX")) == "http://h//a/../b%0D%0AX");
  CHECK(shown(http::parse_url("localhost:80/x")) == "it does not begin with http:// or https://");
  CHECK(shown(http::parse_url("http:///x")) == "it has no host");
  CHECK(shown(http::parse_url("http://h:65616/")) == "its port is not between 1 and 65535");
  CHECK(shown(http::parse_url("http://a%0d%0ab/")) == "its host is not valid");
  CHECK(shown(http::parse_url("http://a b/")) == "its scheme, host or port is not valid");
}

TEST_CASE("references resolve as in RFC 3986") {
  const http::Url base = http::parse_url("http://a/b/c/d;p?q").value();
  for (const auto& [reference, expected] : std::map<std::string, std::string>{
           {"g", "http://a/b/c/g"},
           {"/g", "http://a/g"},
           {"/g%2Fh%3A%40%2b?s=%2B%3D%26", "http://a/g%2Fh%3A%40%2b?s=%2B%3D%26"},
           {"http://e/g%2Fh%3A", "http://e/g%2Fh%3A"},
           {"//g", "http://g/"},
           {"?y", "http://a/b/c/d;p?y"},
           {"", "http://a/b/c/d;p?q"},
           {"g?y#s", "http://a/b/c/g?y"},
           {"..", "http://a/b/"},
           {"../../g", "http://a/g"},
           {"../../../g", "http://a/g"},
           {"/x y?u=http://z", "http://a/x%20y?u=http://z"},
           {"https://e:8/f", "https://e:8/f"}}) {
    CHECK(shown(http::resolve_url(base, reference)) == expected);
  }
}

TEST_CASE("redirects keep or change the method as RFC 9110 says") {
  const auto [status, method, next] = GENERATE(table<int, std::string, std::string>({{301, "POST", "GET"},
                                                                                     {302, "POST", "GET"},
                                                                                     {302, "PUT", "PUT"},
                                                                                     {303, "PUT", "GET"},
                                                                                     {307, "POST", "POST"},
                                                                                     {308, "POST", "POST"}}));
  Caller caller;
  ScriptedServer server(caller.loop, redirecting(status, "to?x=1"));
  const auto response = caller.response(
      {method, server.url("/from"), {{"Content-Type", "text/plain"}, {"Authorization", "Bearer t"}}, "body"});
  CHECK(response.body == "here");
  CHECK(response.method_changed == (next != method));
  const Seen& second = server.requests.at(1);
  CHECK(second.method == next);
  CHECK(second.target == "/to?x=1");
  CHECK(second.body == (next == method ? "body" : ""));
  CHECK(second.header("Content-Type") == (next == method ? "text/plain" : "(none)"));
  CHECK(second.header("Authorization") == "Bearer t");
}

TEST_CASE("credentials do not follow a redirect to another origin") {
  Caller caller;
  ScriptedServer other(caller.loop, ScriptedServer::always(reply(200)));
  ScriptedServer server(caller.loop, redirecting(307, other.url("/to")));
  caller.response({"GET",
                   server.url("/from", "user:password@127.0.0.1"),
                   {{"authorization", "a"}, {"Cookie", "c"}, {"X-Key", "k", true}, {"X-Plain", "p"}}});
  const Seen& seen = other.requests.at(0);
  for (const char* name : {"Authorization", "Cookie", "X-Key"}) CHECK(seen.header(name) == "(none)");
  CHECK(seen.header("X-Plain") == "p");
}

TEST_CASE("a redirect that would take a secret along in the address or body is refused") {
  const auto [target, body] =
      GENERATE(table<std::string, std::string>({{"/to?key=hush", ""}, {"/to", "key=hush"}}));
  Caller caller;
  ScriptedServer other(caller.loop, ScriptedServer::always(reply(200)));
  ScriptedServer server(caller.loop, redirecting(308, other.url(target)));
  const auto holds_secret = [](std::string_view text) { return text.contains("hush"); };
  CHECK(caller.failure({"POST", server.url("/from"), {}, body}, {.holds_secret = holds_secret}).kind ==
        Kind::redirect);
  CHECK(other.connections == 0);
}

TEST_CASE("redirects are bounded and lead only to http") {
  const auto [location, requests] =
      GENERATE(table<std::string, std::size_t>({{"/from", 11}, {"file:///tmp/x", 1}}));
  Caller caller;
  ScriptedServer server(caller.loop, redirecting(302, location));
  CHECK(caller.failure({"GET", server.url("/from")}).kind == Kind::redirect);
  CHECK(server.requests.size() == requests);
}

TEST_CASE("a request that was redirected has arrived whatever happens next") {
  Caller caller;
  ScriptedServer server(caller.loop, redirecting(303, dead_url(caller.loop)));
  CHECK(caller.failure({"POST", server.url("/from")}).may_have_arrived);
}

TEST_CASE("a redirect without a Location is the reply") {
  Caller caller;
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(302)));
  CHECK(caller.response({"GET", server.url()}).status == 302);
}

TEST_CASE("proxy variables are read in either case") {
  const std::map<std::string, std::string> variables{{"http_proxy", "lower"},
                                                     {"HTTP_PROXY", "upper"},
                                                     {"https_proxy", ""},
                                                     {"ALL_PROXY", "all"},
                                                     {"NO_PROXY", "none"}};
  const http::ProxyOptions options = http::proxies_from([&](const std::string& name) {
    return variables.contains(name) ? std::optional(variables.at(name)) : std::nullopt;
  });
  CHECK(options.http == "lower");
  CHECK(options.https == "all");
  CHECK(options.no_proxy == "none");
}

TEST_CASE("no_proxy exempts domains and addresses") {
  const http::ProxyOptions options{
      "p:1", "http://s:2/",
      "Inner.test, .dot.test,*.star.test port.test:81,192.0.2.0/25,[2001:db8::1]:82,2001:db8:1::/48"};
  for (const char* url :
       {"http://inner.test", "https://a.inner.test", "http://dot.test", "http://a.star.test",
        "http://port.test:81", "http://192.0.2.127", "http://[2001:db8::1]:82", "http://[2001:db8:1::9]"}) {
    CHECK(route(options, url) == "direct");
  }
  for (const char* url :
       {"http://winner.test", "http://port.test", "http://192.0.2.128", "http://[2001:db8::1]"}) {
    CHECK(route(options, url) == "p:1");
  }
  CHECK(route(options, "https://outer.test") == "s:2");
  CHECK(route({"p:1", "", "*"}, "http://outer.test") == "direct");
}

TEST_CASE("loopback goes only through a proxy on this machine") {
  CHECK(route({"proxy.test:1"}, "http://localhost:9") == "direct");
  CHECK(route({"proxy.test:1"}, "http://[::1]:9") == "direct");
  CHECK(route({"127.0.0.1:1"}, "http://localhost:9") == "127.0.0.1:1");
}

TEST_CASE("a proxy of another kind is refused rather than passed by") {
  CHECK(route({"socks5://user:password@p:1080"}, "http://outer.test") ==
        "the proxy p:1080 is not an http:// proxy, the only kind supported");
}

TEST_CASE("plain requests go to the proxy whole") {
  Caller caller;
  ScriptedServer origin(caller.loop, ScriptedServer::always(reply(200, "direct")));
  ScriptedServer proxy(caller.loop, ScriptedServer::always(reply(200, "proxied")));
  caller.configure({.proxies = {.http = proxy.url("", "me:pw@127.0.0.1")}});
  CHECK(caller.response({"GET", origin.url("/a?b")}).body == "proxied");
  CHECK(proxy.requests.at(0).target == origin.url("/a?b"));
  CHECK(proxy.requests.at(0).header("Proxy-Authorization") == "Basic bWU6cHc=");

  caller.configure({.proxies = {.http = dead_url(caller.loop)}});
  const http::Failure failure = caller.failure({"POST", origin.url()});
  CHECK(failure.kind == Kind::proxy);
  CHECK(!failure.may_have_arrived);
  CHECK(origin.connections == 0);
}

}  // namespace
}  // namespace goalflow::tests
