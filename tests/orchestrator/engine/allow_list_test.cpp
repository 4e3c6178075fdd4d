// The policy alone: nothing here opens a socket.
#include "orchestrator/engine/allow_list.hpp"

#include "logic/text/diagnostic.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

using orchestrator::engine::AllowList;
using orchestrator::http::Address;
using orchestrator::http::Destination;

Destination literal(std::string_view host, std::uint16_t port = 443) {
  const std::optional<Address> address = Address::of_host(host);
  REQUIRE(address);
  return {host, port, address};
}
Destination resolved(std::string_view host, std::string_view address, std::uint16_t port = 443) {
  const std::optional<Address> parsed = Address::parse(address);
  REQUIRE(parsed);
  return {host, port, parsed};
}
Destination unresolved(std::string_view host, std::uint16_t port = 443) { return {host, port}; }
Destination proxied(std::string_view host) { return {host, 443, Address::of_host(host), true}; }

bool allows(const std::vector<std::string>& hosts, const Destination& destination) {
  return !AllowList(hosts, {}).refusal(destination, {});
}

TEST_CASE("by default all but link-local addresses are allowed") {
  for (const char* host :
       {"127.0.0.1", "::1", "192.0.2.1", "2001:db8::1", "169.253.255.255", "169.255.0.0", "fec0::1"}) {
    CAPTURE(host);
    CHECK(allows({}, literal(host)));
  }
  for (const char* host : {"169.254.0.0", "169.254.255.255", "169.254.0.9.", "fe80::1", "febf::1",
                           "::ffff:169.254.0.9", "::ffff:a9fe:9", "::169.254.0.9", "64:ff9b::a9fe:9",
                           "2851995657", "0xa9fe0009", "0251.0376.0.9", "169.254.9"}) {
    CAPTURE(host);
    CHECK_FALSE(allows({}, literal(host)));
    CHECK_FALSE(allows({}, proxied(host)));
  }
  CHECK(allows({}, unresolved("a.test")));
  CHECK(AllowList({}, {}).refusal(resolved("a.test", "169.254.0.9"), {}) ==
        "a.test:443 (169.254.0.9) is a link-local address, which is not allowed (see --allow-host)");
}

TEST_CASE("only a pattern of link-local addresses allows one") {
  const Destination near = resolved("a.test", "169.254.0.9");
  for (const char* pattern :
       {"*", "a.test", "*.test", "0.0.0.0/0", "169.254.0.0/15", "::/0", "169.254.0.8"}) {
    CAPTURE(pattern);
    CHECK_FALSE(allows({pattern}, near));
  }
  for (const char* pattern : {"169.254.0.9", "169.254.0.0/16", "[::ffff:169.254.0.9]:443"})
    CHECK(allows({pattern}, near));
  CHECK(allows({"fe80::/64"}, literal("fe80::1")));
}

TEST_CASE("names match whole and suffixes at a dot") {
  CHECK(allows({"API.Example.test."}, resolved("api.example.test", "192.0.2.1")));
  CHECK(allows({"api.example.test"}, unresolved("api.example.test.")));
  CHECK(allows({"*.example.test"}, unresolved("a.b.example.test")));
  for (const char* host : {"example.test", "badexample.test", "a.example.test.other.test"}) {
    CHECK_FALSE(allows({"*.example.test"}, unresolved(host)));
  }
  CHECK_FALSE(allows({"example.test"}, unresolved("a.example.test")));
  CHECK(AllowList({"localhost"}, {}).refusal(literal("127.0.0.1", 80), {}) ==
        "127.0.0.1:80 is not an allowed host (see --allow-host)");
}

TEST_CASE("addresses and ranges are checked after name resolution") {
  CHECK(allows({"192.0.2.0/25"}, unresolved("a.test")));
  CHECK(allows({"192.0.2.0/25"}, resolved("a.test", "192.0.2.127")));
  CHECK(allows({"192.0.2.0/25"}, resolved("a.test", "::ffff:192.0.2.1")));
  CHECK_FALSE(allows({"192.0.2.0/25"}, resolved("a.test", "192.0.2.128")));
  CHECK(allows({"2001:db8::/32"}, literal("2001:db8:ffff::1")));
  CHECK_FALSE(allows({"2001:db8::/32"}, literal("2001:db9::1")));
  CHECK_FALSE(allows({"::/0"}, literal("192.0.2.1")));
  CHECK_FALSE(allows({"0.0.0.0/0"}, literal("::1")));
}

TEST_CASE("a port narrows any pattern") {
  for (const char* pattern : {"*:8443", "a.test:8443", "*.test:8443", "2001:db8::1", "[2001:db8::1]:8443",
                              "[2001:db8::/32]:8443"}) {
    CAPTURE(pattern);
    CHECK(allows({pattern}, resolved("a.test", "2001:db8::1", 8443)));
    CHECK(allows({pattern}, resolved("a.test", "2001:db8::1", 443)) !=
          std::string_view(pattern).ends_with("8443"));
  }
  CHECK(allows({"192.0.2.0/24:80"}, literal("192.0.2.1", 80)));
  CHECK_FALSE(allows({"192.0.2.0/24:80"}, unresolved("a.test", 81)));
}

TEST_CASE("a name that a proxy resolves needs a pattern of names") {
  CHECK(allows({}, proxied("a.test")));
  CHECK(allows({"*.test"}, proxied("a.test")));
  CHECK_FALSE(allows({"0.0.0.0/0"}, proxied("a.test")));
  CHECK(allows({"192.0.2.0/24"}, proxied("192.0.2.1")));
}

TEST_CASE("each secret must be allowed to go there") {
  const AllowList list({}, {"PAY=pay.test", "PAY=*.pay.test:443", "MAIL=192.0.2.0/24"});
  CHECK_FALSE(list.refusal(resolved("pay.test", "192.0.2.1"), {"PAY", "MAIL"}));
  CHECK_FALSE(list.refusal(unresolved("eu.pay.test"), {"PAY"}));
  CHECK(list.refusal(resolved("pay.test", "198.51.100.1"), {"PAY", "MAIL"}) ==
        "the secret MAIL is not allowed to go to pay.test:443 (198.51.100.1) (see --allow-secret)");
  CHECK(list.refusal(unresolved("other.test"), {"PAY"}));
  CHECK_FALSE(list.refusal(unresolved("other.test"), {"UNLISTED"}));

  const AllowList closed({"*.test"}, {"PAY=pay.test", "PAY=pay.example", "*=inner.test"});
  CHECK(closed.refusal(unresolved("other.test"), {"UNLISTED"}));
  CHECK_FALSE(closed.refusal(unresolved("inner.test"), {"UNLISTED"}));
  CHECK(closed.refusal(unresolved("inner.test"), {"PAY"}));
  CHECK(closed.refusal(unresolved("pay.example"), {"PAY"}));
}

TEST_CASE("a malformed pattern is refused") {
  for (const char* pattern : {"",
                              ":80",
                              "*.",
                              "*a.test",
                              "a.*.test",
                              ".test",
                              "a..test",
                              "a.test/path",
                              "https://a.test",
                              "a.test:0",
                              "a.test:65536",
                              "a.test:",
                              "a.test:x",
                              "192.0.2.0/33",
                              "192.0.2.0/",
                              "192.0.2.256",
                              "192.0.2",
                              "*.2.1",
                              "::1/129",
                              "[a.test]",
                              "[::1",
                              "a.test,b.test",
                              "a b"}) {
    CAPTURE(pattern);
    CHECK_THROWS_AS(AllowList({pattern}, {}), logic::InputError);
  }
  for (const char* entry : {"PAY", "=a.test", "PAY=", "secret.PAY=a.test"}) {
    CAPTURE(entry);
    CHECK_THROWS_AS(AllowList({}, {entry}), logic::InputError);
  }
}

}  // namespace
}  // namespace goalflow::tests
