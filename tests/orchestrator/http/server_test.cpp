#include "orchestrator/http/server.hpp"

#include <csignal>
#include <thread>

#include "tests/orchestrator/http/caller.hpp"

namespace goalflow::tests {
namespace {

using namespace std::chrono_literals;

/// A server that echoes requests, and keeps those for `/later` unanswered.
struct Echo : Caller {
  explicit Echo(http::ServerOptions options = {})
      : server(http::Server::listen(
                   loop, std::move(options),
                   [this](const http::Request& request, http::Respond respond) {
                     if (request.url == "/later") return waiting.push_back(std::move(respond));
                     if (request.url == "/throw") throw std::runtime_error("private words");
                     if (request.url == "/split") return respond({200, {{"X", "a\r\nY: b"}}});
                     respond({.body = fmt::format("<{} {} {}>", request.method, request.url, request.body)});
                   })
                   .value()) {}

  std::vector<http::Respond> waiting;
  http::Server server;
};

/// A client that writes the bytes it is given and keeps those it gets.
struct RawClient {
  RawClient(Echo& echo, const std::string& bytes) : loop(echo.loop), stream(loop) {
    bool connected = false;
    stream.connect({*http::Address::parse("127.0.0.1")}, echo.server.port(),
                   [&](const auto& result) { connected = result.has_value(); });
    run_until(loop, [&] { return connected; });
    write(bytes);
    read();
  }

  void write(const std::string& bytes) {
    bool written = false;
    stream.write(bytes, [&](std::size_t) { written = true; });
    run_until(loop, [&] { return written; });
  }

  void read() {
    stream.read([this](const auto& bytes) {
      closed = !bytes || bytes->empty();
      if (closed) return;
      heard += *bytes;
      read();
    });
  }

  std::string until_closed() {
    run_until(loop, [&] { return closed; });
    return heard;
  }

  http::EventLoop& loop;
  http::Stream stream;
  std::string heard;
  bool closed = false;
};

std::string get(std::string_view target, std::string_view headers = "") {
  return fmt::format("GET {} HTTP/1.1\r\nHost: h\r\n{}\r\n", target, headers);
}

TEST_CASE("the server answers many calls at once") {
  Echo echo;
  int right = 0;
  int ended = 0;
  for (int number = 0; number < 2000; ++number) {
    echo.client->send({"POST", echo.server.url() + "/a?b", {}, std::to_string(number)}, {},
                      [&, number](const http::Result& result) {
                        ++ended;
                        right += result && result->body == fmt::format("<POST /a?b {}>", number) ? 1 : 0;
                      });
  }
  run_until(echo.loop, [&] { return ended == 2000; });
  CHECK(right == 2000);
}

TEST_CASE("pipelined requests are answered in order and each only once") {
  Echo echo;
  RawClient client(echo, get("/later") + get("/later") + get("/last", "Connection: close\r\n"));
  run_until(echo.loop, [&] { return echo.waiting.size() == 1; });
  echo.waiting[0]({.body = "<first>"});
  run_until(echo.loop, [&] { return echo.waiting.size() == 2; });
  echo.waiting[0]({.body = "<again>"});
  echo.waiting[1]({.body = "<second>"});
  const std::string heard = client.until_closed();
  CHECK(heard.find("<first>") < heard.find("<second>"));
  CHECK(heard.find("<second>") < heard.find("<GET /last >"));
  CHECK(!heard.contains("<again>"));
}

TEST_CASE("the server reads chunks after 100 Continue") {
  Echo echo;
  RawClient client(echo,
                   "PUT / HTTP/1.1\r\nHost: h\r\nExpect: 100-continue\r\nTransfer-Encoding: "
                   "chunked\r\nConnection: close\r\n\r\n");
  run_until(echo.loop, [&] { return client.heard == "HTTP/1.1 100 Continue\r\n\r\n"; });
  client.write("2\r\nab\r\n1\r\nc\r\n0\r\n\r\n");
  CHECK(client.until_closed().ends_with("<PUT / abc>"));
}

TEST_CASE("the server answers HEAD and HTTP 1.0 and a client that has stopped writing") {
  Echo echo;
  const std::string head = RawClient(echo, "HEAD / HTTP/1.0\r\n\r\n").until_closed();
  CHECK_THAT(head, containing("Content-Length: 9\r\n") && containing(" GMT\r\n"));
  CHECK(head.ends_with("\r\n\r\n"));

  RawClient client(echo, get("/later"));
  client.stream.end_writing();
  run_until(echo.loop, [&] { return !echo.waiting.empty(); });
  echo.waiting[0]({.body = "late"});
  CHECK(client.until_closed().ends_with("late"));
}

TEST_CASE("the connection of a client that gave up is closed") {
  Echo echo;
  RawClient client(echo, get("/later"));
  client.stream.end_writing();
  CHECK(client.until_closed().empty());
  echo.waiting.at(0)({});
}

TEST_CASE("a streamed response comes in parts") {
  Echo echo;
  const bool chunked = GENERATE(true, false);
  RawClient client(echo, chunked ? get("/later") : "GET /later HTTP/1.0\r\n\r\n");
  run_until(echo.loop, [&] { return !echo.waiting.empty(); });
  const http::Respond& respond = echo.waiting[0];
  respond.begin(200, {});
  respond.write("first part", [&] { respond.write("last", [&] { respond.finish(); }); });
  CHECK(client.until_closed().ends_with(chunked ? "\r\n\r\na\r\nfirst part\r\n4\r\nlast\r\n0\r\n\r\n"
                                                : "\r\n\r\nfirst partlast"));
  CHECK(!respond.is_awaited());
}

TEST_CASE("a client that takes nothing holds its buffers only until the timeout") {
  Echo echo({.max_buffered_bytes = 1000, .transfer_timeout = 1s});
  http::Stream deaf(echo.loop);
  deaf.connect({*http::Address::parse("127.0.0.1")}, echo.server.port(),
               [&](const auto&) { deaf.write(get("/later"), [](auto) {}); });
  run_until(echo.loop, [&] { return echo.waiting.size() == 1; });
  RawClient other(echo, get("/later", "Connection: close\r\n"));
  run_until(echo.loop, [&] { return echo.waiting.size() == 2; });
  bool taken = false;
  echo.waiting[0].begin(200, {});
  echo.waiting[0].write(std::string(std::size_t{64} << 20, 'x'), [&] { taken = true; });
  echo.waiting[1]({.body = std::string(http::small_message_bytes + 1, 'x')});
  CHECK_THAT(other.until_closed(), containing("HTTP/1.1 503") && containing("Retry-After: 1"));
  run_until(echo.loop, [&] { return !echo.waiting[0].is_awaited(); });
  CHECK(!taken);
}

TEST_CASE("bad requests get a status and a closed connection") {
  Echo echo({.max_head_bytes = 200, .max_body_bytes = 10});
  const auto status = [&](const std::string& bytes) {
    return RawClient(echo, bytes).until_closed().substr(9, 3);
  };
  CHECK(status("\x16\x03\x01") == "400");
  CHECK(status("what is this\r\n\r\n") == "400");
  CHECK(status("GET / HTTP/1.1\r\n\r\n") == "400");
  CHECK(status(get("/", "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n")) == "400");
  CHECK(status(get("/", "Transfer-Encoding: gzip\r\n")) == "400");
  CHECK(status(get("/", "Transfer-Encoding: chunked\r\n") + "1;" + std::string(300, 'x')) == "400");
  CHECK(status(get("/" + std::string(200, 'x'))) == "431");
  CHECK(status(get("/", "Content-Length: 11\r\n")) == "413");
  CHECK(status(get("/", "Transfer-Encoding: chunked\r\n") + "b\r\n01234567890\r\n") == "413");
  CHECK(echo.response({"POST", echo.server.url(), {}, std::string(10, 'x')}).status == 200);
  std::string large;
  large.resize(30'000'000, 'x');
  CHECK(echo.response({"POST", echo.server.url(), {}, large}).status == 413);
  CHECK(echo.response({"GET", echo.server.url()}).status == 200);
}

TEST_CASE("a faulty handler gives 500") {
  Echo echo;
  for (const char* target : {"/throw", "/split"}) {
    const auto response = echo.response({"GET", echo.server.url() + target});
    CHECK(response.status == 500);
    CHECK(http::find_header(response.headers, "Content-Type") == "application/problem+json");
    CHECK(!response.body.contains("private"));
  }
}

TEST_CASE("slow and idle clients are let go") {
  Echo impatient({.transfer_timeout = 200ms});
  CHECK(RawClient(impatient, "GET / HT").until_closed().starts_with("HTTP/1.1 408"));
  Echo tidy({.idle_timeout = 20ms});
  CHECK(RawClient(tidy, "").until_closed().empty());
}

TEST_CASE("clients past the limit wait to be accepted") {
  Echo echo({.max_connections = 1});
  auto first = std::make_unique<RawClient>(echo, "");
  RawClient second(echo, get("/", "Connection: close\r\n"));
  settle(echo.loop);
  CHECK(second.heard.empty());
  first.reset();
  CHECK(second.until_closed().starts_with("HTTP/1.1 200"));
}

TEST_CASE("stopping lets requests under way finish") {
  Echo echo;
  RawClient idle(echo, "");
  RawClient busy(echo, get("/later"));
  run_until(echo.loop, [&] { return !echo.waiting.empty(); });
  bool stopped = false;
  SECTION("within the grace") {
    echo.server.stop(1h, [&] { stopped = true; });
    CHECK(idle.until_closed().empty());
    CHECK(echo.failure({"GET", echo.server.url()}).kind == http::Failure::Kind::unreachable);
    CHECK(!stopped);
    echo.waiting[0]({});
    CHECK_THAT(busy.until_closed(), containing("200 OK") && containing("Connection: close"));
    busy.stream.end_writing();
  }
  SECTION("but not after it") {
    echo.server.stop(10ms, [&] { stopped = true; });
    CHECK(busy.until_closed().empty());
  }
  run_until(echo.loop, [&] { return stopped; });
}

TEST_CASE("a port in use is reported") {
  Echo echo;
  const auto second = http::Server::listen(echo.loop, {.port = echo.server.port()}, nullptr);
  REQUIRE(!second.has_value());
  CHECK(second.error() ==
        fmt::format("cannot listen on 127.0.0.1:{}: Address already in use", echo.server.port()));
}

TEST_CASE("only a timer's last task runs") {
  http::EventLoop loop;
  std::string ran;
  http::Timer sooner(loop);
  sooner.after(std::chrono::milliseconds::max(), [&] { ran += "x"; });
  sooner.after(1ms, [&] { ran += "a"; });
  http::Timer later(loop);
  later.after(0ms, [&] { ran += "x"; });
  later.after(30ms, [&] { ran += "b"; });
  http::Timer cancelled(loop);
  cancelled.after(0ms, [&] { ran += "x"; });
  cancelled.cancel();
  http::Timer(loop).after(0ms, [&] { ran += "x"; });
  run_until(loop, [&] { return ran.size() >= 2; });
  std::ranges::sort(ran);
  CHECK(ran == "ab");
}

TEST_CASE("the loop hears signals and other threads") {
  http::EventLoop loop;
  int heard = 0;
  loop.on_signals({SIGUSR1}, [&](int number) {
    heard = number;
    loop.stop();
  });
  const std::jthread other([&] { loop.post([] { std::raise(SIGUSR1); }); });
  loop.run();
  CHECK(heard == SIGUSR1);
}

}  // namespace
}  // namespace goalflow::tests
