#define ZLIB_CONST
#include <zlib.h>

#include <thread>

#include "tests/orchestrator/http/caller.hpp"

namespace goalflow::tests {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using Kind = http::Failure::Kind;

constexpr int gzip_format = MAX_WBITS + 16;

std::string compressed(std::string_view text, int format = gzip_format, int level = Z_BEST_SPEED) {
  z_stream stream{};
  deflateInit2(&stream, level, Z_DEFLATED, format, 8, Z_DEFAULT_STRATEGY);
  std::string bytes(deflateBound(&stream, text.size()) + 64, '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_out = static_cast<uInt>(bytes.size());
  deflate(&stream, Z_FINISH);
  bytes.resize(stream.total_out);
  deflateEnd(&stream);
  return bytes;
}

std::string gzip_reply(std::string_view bytes) { return reply(200, bytes, "Content-Encoding: gzip\r\n"); }

/// What a client makes of a server that writes `bytes` and closes.
http::Result read_reply(const std::string& bytes, http::ClientOptions options = {}) {
  Caller caller(std::move(options));
  ScriptedServer server(caller.loop, ScriptedServer::always(bytes, true));
  return caller.call({"GET", server.url()});
}

std::string body_of(const std::string& bytes, http::ClientOptions options = {}) {
  const http::Result result = read_reply(bytes, std::move(options));
  return result ? result->body : "failed: " + result.error().message;
}

Kind failure_of(const std::string& bytes, http::ClientOptions options = {}) {
  const http::Result result = read_reply(bytes, std::move(options));
  REQUIRE(!result.has_value());
  CHECK(result.error().may_have_arrived);
  return result.error().kind;
}

const char* const chunked_reply =
    "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
    "3;note=x\r\none\r\nA\r\n and other\r\n0\r\nTrailing: 1\r\n\r\n";

TEST_CASE("a request arrives as it was given") {
  Caller caller;
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(201, "r\0\xFF"s)));
  const std::string body = "a\0b\xE2\x82\xAC"s + std::string(3'000'000, 'x');
  const auto response = caller.response(
      {"POST", server.url("/a b?q[]=%2F#part"), {{"X-Id", "7"}, {"Content-Length", "1"}}, body});
  CHECK(response.status == 201);
  CHECK(response.body == "r\0\xFF"s);
  const Seen& seen = server.requests.at(0);
  CHECK(seen.method == "POST");
  CHECK(seen.target == "/a%20b?q%5B%5D=%2F");
  CHECK(seen.header("host") == fmt::format("127.0.0.1:{}", server.port()));
  CHECK(seen.header("x-id") == "7");
  CHECK(seen.header("accept-encoding") == "gzip, deflate");
  CHECK((seen.body == body));
}

TEST_CASE("a user and password in the address become basic authentication") {
  Caller caller;
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200)));
  caller.response({"GET", server.url("/", "Aladdin:open%20sesame@localhost")});
  CHECK(server.requests.at(0).header("Authorization") == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
}

TEST_CASE("a request that cannot be written is never sent") {
  Caller caller;
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200)));
  for (const http::Request& request : std::vector<http::Request>{{"GET", server.url(), {{"X", "a\r\nY: b"}}},
                                                                 {"GET", server.url(), {{"X", "a\0b"s}}},
                                                                 {"GET", server.url(), {{"X Y", "a"}}},
                                                                 {"GET /x", server.url()},
                                                                 {"GET", "file:///tmp/x"},
                                                                 {"GET", ""}}) {
    const http::Failure failure = caller.failure(request);
    CHECK(failure.kind == Kind::bad_request);
    CHECK(!failure.may_have_arrived);
  }
  CHECK(server.connections == 0);
}

TEST_CASE("replies without a body keep their headers and the connection") {
  Caller caller;
  std::string head;
  ScriptedServer server(caller.loop, [&](const Seen&) { return Move{head + "\r\nETag: e1\r\n\r\n"}; });
  for (const auto& [method, start] :
       {std::pair{"DELETE", "HTTP/1.1 204 No Content"},
        {"POST", "HTTP/1.1 202 Accepted\r\nContent-Length: 0"},
        {"GET", "HTTP/1.1 304 Not Modified\r\nContent-Length: 5"},
        {"HEAD", "HTTP/1.1 200 OK\r\nContent-Length: 99999999999"},
        {"HEAD", "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Encoding: gzip"}}) {
    head = start;
    const auto response = caller.response({method, server.url()});
    CHECK(response.body.empty());
    CHECK(http::find_header(response.headers, "etag") == "e1");
  }
  CHECK(server.connections == 1);
}

TEST_CASE("bodies are read however they are framed") {
  CHECK(body_of(chunked_reply) == "one and other");
  CHECK(body_of("HTTP/1.0 200 OK\r\n\r\nto the end") == "to the end");
  CHECK(body_of("HTTP/1.1 200 OK\r\n\r\n").empty());
  CHECK(body_of("HTTP/1.1 200\nContent-Length: 2\n\nok") == "ok");
  CHECK(body_of("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: x\r\n\r\n" +
                reply(200, "ok")) == "ok");
}

TEST_CASE("a reply reads the same wherever it is split") {
  const std::string bytes = chunked_reply;
  for (std::size_t size = 1; size <= bytes.size(); ++size) {
    const auto parser = http::Parser::for_response("GET", {1000, 1000});
    std::string input;
    for (std::size_t at = 0; at < bytes.size(); at += size) {
      REQUIRE(parser->consume(input += bytes.substr(at, size)).has_value());
    }
    CHECK(parser->message().done);
    CHECK(parser->message().body == "one and other");
    CHECK(parser->message().headers.size() == 1);
  }
}

TEST_CASE("a reply that is cut short or is not HTTP fails") {
  CHECK(failure_of("") == Kind::broken);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nContent-") == Kind::broken);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nshort") == Kind::broken);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n") == Kind::broken);
  CHECK(failure_of("SSH-2.0-OpenSSH\r\n") == Kind::malformed);
  CHECK(failure_of(reply(200, "ab", "Content-Length: 1\r\n")) == Kind::malformed);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n") == Kind::malformed);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\nab") == Kind::malformed);
  CHECK(failure_of("HTTP/1.1 101 Switching Protocols\r\n\r\n") == Kind::malformed);
  std::string endless;
  for (int count = 0; count < 17; ++count) endless += "HTTP/1.1 102 Processing\r\n\r\n";
  CHECK(failure_of(endless + reply(200)) == Kind::malformed);
}

TEST_CASE("compressed bodies are decoded") {
  const std::string text(100'000, 'z');
  CHECK((body_of(gzip_reply(compressed(text))) == text));
  CHECK(body_of(gzip_reply(compressed("one ") + compressed("two"))) == "one two");
  CHECK(body_of(reply(200, compressed("zlib", MAX_WBITS), "Content-Encoding: Deflate\r\n")) == "zlib");
  CHECK(body_of(reply(200, compressed("raw", -MAX_WBITS), "Content-Encoding: deflate\r\n")) == "raw");
  CHECK(body_of(reply(200, compressed(compressed("twice")), "Content-Encoding: gzip, gzip\r\n")) == "twice");
  CHECK(body_of(reply(200, "plain", "Content-Encoding: identity\r\n")) == "plain");
  CHECK(failure_of(gzip_reply(compressed(text).substr(0, 50))) == Kind::malformed);
  CHECK(failure_of(gzip_reply("not gzip")) == Kind::malformed);
  CHECK(failure_of(reply(200, "x", "Content-Encoding: br\r\n")) == Kind::malformed);
  CHECK(failure_of(reply(200, "x", "Content-Encoding: a, b, c, d, e\r\n")) == Kind::malformed);
}

TEST_CASE("the size limits count decoded bytes") {
  const http::ClientOptions small{.max_head_bytes = 200, .max_body_bytes = 1000};
  const std::string fits(1000, 'a');
  const std::string over(1001, 'a');
  CHECK(body_of(reply(200, fits), small) == fits);
  CHECK(body_of(gzip_reply(compressed(fits, gzip_format, Z_NO_COMPRESSION)), small) == fits);
  CHECK(failure_of(reply(200, over), small) == Kind::body_too_large);
  CHECK(failure_of(gzip_reply(compressed(over)), small) == Kind::body_too_large);
  CHECK(failure_of("HTTP/1.1 200 OK\r\n\r\n" + over, small) == Kind::body_too_large);
  CHECK(failure_of("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nfffff\r\n" + over, small) ==
        Kind::body_too_large);
  CHECK(failure_of(reply(200, "", "X: " + fits + "\r\n"), small) == Kind::head_too_large);
  CHECK_THAT(body_of(gzip_reply(compressed(std::string((16 << 20) + 1, '\0')))),
             containing("larger than the limit of 16777216 bytes"));
}

TEST_CASE("a refused connection was never sent and a timeout may have arrived") {
  Caller caller;
  const http::Failure refused = caller.failure({"POST", dead_url(caller.loop)});
  CHECK(refused.kind == Kind::unreachable);
  CHECK(!refused.may_have_arrived);
  CHECK_THAT(refused.message, containing("Connection refused"));

  ScriptedServer silent(caller.loop, ScriptedServer::always(""));
  const http::Failure late = caller.failure({"POST", silent.url()}, {.timeout = 300ms});
  CHECK(late.kind == Kind::timeout);
  CHECK(late.may_have_arrived);
  run_until(caller.loop, [&] { return silent.open_connections() == 0; });
}

TEST_CASE("a reply that came in time counts though the loop stalls past its deadline") {
  Caller caller;
  ScriptedServer server(caller.loop, [&](const Seen&) {
    caller.loop.post([] { std::this_thread::sleep_for(1100ms); });
    return Move{reply(200, "ok")};
  });
  CHECK(caller.response({"POST", server.url()}, {.timeout = 1s}).body == "ok");
}

TEST_CASE("a connection is reused until the server objects") {
  Caller caller;
  std::string bytes = reply(200, "ok");
  ScriptedServer server(caller.loop, [&](const Seen&) { return Move{bytes}; });
  const auto post = [&] {
    CHECK(caller.response({"POST", server.url()}).body == "ok");
    return server.requests.back().connection;
  };
  CHECK(post() == 1);
  CHECK(post() == 1);
  SECTION("by closing it while idle") { server.close_connections(); }
  SECTION("by writing on it while idle") {
    server.write_to_all(reply(408));
    settle(caller.loop);
  }
  SECTION("in a header") {
    bytes = reply(200, "ok", "Connection: close\r\n");
    CHECK(post() == 1);
  }
  SECTION("by sending more than its reply") {
    bytes += reply(200, "stray");
    CHECK(post() == 1);
  }
  CHECK(post() == 2);
}

TEST_CASE("only a repeatable request is sent again when a reused connection ends unanswered") {
  Caller caller;
  int drops = 0;
  ScriptedServer server(caller.loop,
                        [&](const Seen&) { return drops-- > 0 ? Move{"", true} : Move{reply(200)}; });
  caller.response({"GET", server.url()});
  drops = 1;
  SECTION("a POST is not") {
    CHECK(caller.failure({"POST", server.url()}).may_have_arrived);
    CHECK(server.requests.size() == 2);
  }
  SECTION("a PUT is") {
    CHECK(caller.response({"PUT", server.url(), {}, "body"}).status == 200);
    CHECK(server.requests.at(2).body == "body");
  }
  SECTION("a repeatable POST is once") {
    drops = 2;
    CHECK(caller.failure({"POST", server.url()}, {.repeatable = true}).may_have_arrived);
    CHECK(server.requests.size() == 3);
  }
}

TEST_CASE("a request that was read may have arrived though its second sending never left") {
  Caller caller;
  std::optional<ScriptedServer> server;
  server.emplace(caller.loop, [&](const Seen& seen) {
    if (seen.method == "GET") return Move{reply(200)};
    caller.loop.post([&] { server.reset(); });
    return Move{};
  });
  caller.response({"GET", server->url()});
  const http::Failure failure = caller.failure({"PUT", server->url()});
  CHECK(failure.kind == Kind::unreachable);
  CHECK(failure.may_have_arrived);
}

TEST_CASE("an idle connection is closed in time") {
  Caller caller({.idle_timeout = 20ms});
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200)));
  caller.response({"GET", server.url()});
  run_until(caller.loop, [&] { return server.open_connections() == 0; });
  CHECK(caller.response({"GET", server.url()}).status == 200);
}

TEST_CASE("calls wait for room at their host and in all") {
  Caller caller({.max_connections_per_host = 2, .max_calls_in_flight = 3});
  ScriptedServer busy(caller.loop, ScriptedServer::always(""));
  ScriptedServer other(caller.loop, ScriptedServer::always(""));
  int answered = 0;
  for (const ScriptedServer* server : {&busy, &busy, &busy, &busy, &other, &other}) {
    caller.client->send({"POST", server->url()}, {},
                        [&](const http::Result& result) { answered += result ? 1 : 0; });
  }
  const auto expect_seen = [&](std::size_t by_busy, std::size_t by_other) {
    run_until(caller.loop,
              [&] { return busy.requests.size() + other.requests.size() >= by_busy + by_other; });
    settle(caller.loop);
    CHECK(busy.requests.size() == by_busy);
    CHECK(other.requests.size() == by_other);
  };
  expect_seen(2, 1);
  other.write_to_all(reply(200));
  expect_seen(2, 2);
  busy.write_to_all(reply(200));
  expect_seen(4, 2);
  busy.write_to_all(reply(200));
  other.write_to_all(reply(200));
  run_until(caller.loop, [&] { return answered == 6; });
  CHECK(busy.connections == 2);
  CHECK(other.connections == 1);
}

TEST_CASE("the time spent in the queue is not part of the timeout") {
  Caller caller({.max_connections_per_host = 1});
  ScriptedServer server(caller.loop, ScriptedServer::always(""));
  caller.client->send({"POST", server.url()}, {.timeout = 400ms}, [](const http::Result&) {});
  CHECK(caller.failure({"POST", server.url()}, {.timeout = 300ms}).may_have_arrived);
  CHECK(server.requests.size() == 2);
}

TEST_CASE("a call whose permit lapses in the queue is never written") {
  Caller caller({.max_connections_per_host = 1});
  bool is_permitted = true;
  ScriptedServer server(caller.loop, [&](const Seen&) {
    is_permitted = false;
    return Move{reply(200)};
  });
  const http::CallOptions options{.permit = [&] { return is_permitted; }};
  caller.client->send({"POST", server.url()}, options, [](const http::Result&) {});
  const http::Failure failure = caller.failure({GENERATE("POST", "PUT"), server.url()}, options);
  CHECK(failure.kind == Kind::withheld);
  CHECK(!failure.may_have_arrived);
  settle(caller.loop);
  CHECK(server.requests.size() == 1);
}

TEST_CASE("a destroyed client calls nobody back") {
  Caller caller;
  ScriptedServer server(caller.loop, ScriptedServer::always(reply(200)));
  bool called = false;
  for (const std::string& url : {server.url(), server.url("/", "localhost"), "nonsense"s}) {
    caller.client->send({"GET", url}, {}, [&](const http::Result&) { called = true; });
  }
  caller.client.reset();
  settle(caller.loop);
  CHECK(!called);
}

}  // namespace
}  // namespace goalflow::tests
