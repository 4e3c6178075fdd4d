#include <csignal>

#include "services/json.hpp"
#include "tests/orchestrator/engine/stage.hpp"
#include "tests/support/files.hpp"

namespace goalflow::tests {
namespace {

using namespace std::chrono_literals;
using Kind = services::Outcome::Kind;
using End = engine::LiveEnd::Kind;

const std::string done_reply = json(200, R"({"answer": "done"})").bytes;

std::string findings(const Stage& stage, std::vector<services::Service> services) {
  logic::Diagnostics diagnostics;
  engine::check_live(services::Catalog(std::move(services)), stage.options, diagnostics);
  std::string text;
  for (const logic::Diagnostic& found : diagnostics.sorted()) {
    text += fmt::format("{}: {}\n", found.severity == logic::Severity::error ? "error" : "warning",
                        found.message);
  }
  return text;
}

TEST_CASE("a call goes out over the goal protocol") {
  Stage stage;
  ScriptedServer server(stage.loop, ScriptedServer::always(done_reply));
  workflows::Send command = send(1);
  command.call.goal = logic::parse("!done", &logic::Parser::goal);
  CHECK(shown(stage.in_turn({goal_service(server.url("/help"))}, {command}).at(0)) == "done");
  const Seen& seen = server.requests.at(0);
  CHECK(seen.method == "POST");
  CHECK(seen.target == "/help");
  CHECK(seen.header("Content-Type") == "application/json");
  CHECK(services::parse_json(seen.body) ==
        services::parse_json(R"({"service": "helper", "goal": "!done", "input": "true", "args": []})"));
}

TEST_CASE("a call keeps its key and an instance its trace") {
  Stage stage;
  ScriptedServer server(stage.loop, ScriptedServer::always(done_reply));
  stage.in_turn({goal_service(server.url())}, {send(1), send(1, 0, 2), send(2)});
  CHECK(server.connections == 1);
  stage.once(goal_service(server.url()));
  const auto key = [&](std::size_t index) { return server.requests.at(index).header("Idempotency-Key"); };
  const auto parent = [&](std::size_t index) { return server.requests.at(index).header("traceparent"); };
  CHECK_THAT(key(0),
             Catch::Matchers::Matches("[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-8[0-9a-f]{3}-[0-9a-f]{12}"));
  CHECK(key(0) == key(1));
  CHECK(key(0) != key(2));
  CHECK(key(0) != key(3));
  CHECK_THAT(parent(0), Catch::Matchers::Matches("00-[0-9a-f]{32}-[0-9a-f]{16}-01"));
  CHECK(parent(0) != parent(1));
  CHECK(parent(0).substr(0, 35) == parent(2).substr(0, 35));
  CHECK(parent(0).substr(0, 35) != parent(3).substr(0, 35));
}

TEST_CASE("a service may give its own key") {
  Stage stage;
  ScriptedServer server(stage.loop, ScriptedServer::always(done_reply));
  services::Service service = goal_service(server.url());
  service.fields = {{.name = "idempotency-key", .value = logic::Term::string("mine")}};
  stage.once(service);
  CHECK(http::header_items(server.requests.at(0).headers, "Idempotency-Key") ==
        std::vector<std::string>{"mine"});
}

TEST_CASE("parallel calls overlap") {
  Stage stage;
  // Nobody is answered until all have asked.
  ScriptedServer server(stage.loop, [&](const Seen&) {
    if (server.requests.size() == 3) stage.loop.after(1ms, [&] { server.write_to_all(done_reply); });
    return Move{};
  });
  stage.start_with({send(1), send(2), send(3)});
  CHECK(stage.run({goal_service(server.url())}).kind == End::stalled);
  REQUIRE(stage.executor.outcomes.size() == 3);
  for (const services::Outcome& outcome : stage.executor.outcomes) CHECK(shown(outcome) == "done");
}

TEST_CASE("an outcome says whether the call may have arrived") {
  Stage stage;
  stage.options.client.max_body_bytes = 100;
  const auto outcome = [&](const std::string& bytes, bool close, const char* method = "POST") {
    ScriptedServer server(stage.loop, ScriptedServer::always(bytes, close));
    services::Service service = rest_service(method, server.url());
    if (bytes.empty() && !close) service.timeout = 300ms;
    const services::Outcome result = stage.once(service);
    return std::pair(result.kind, result.reason.text());
  };
  using Pair = std::pair<Kind, std::string>;
  CHECK(outcome("", false) == Pair(Kind::unknown, "timeout"));
  CHECK(outcome("", true) == Pair(Kind::unknown, "brokenConnection"));
  CHECK(outcome("nonsense", true) == Pair(Kind::unknown, "invalidReply"));
  CHECK(outcome(reply(200, std::string(101, 'x')), false) == Pair(Kind::failed, "tooLarge"));
  CHECK(outcome(reply(503), false) == Pair(Kind::busy, "status"));
  CHECK(outcome(reply(303, "", "Location: /\r\n"), false) == Pair(Kind::unknown, "invalidReply"));
  CHECK(outcome(reply(303, "", "Location: /\r\n"), false, "GET") == Pair(Kind::failed, "invalidReply"));
  CHECK(stage.once(rest_service("POST", dead_url(stage.loop))).kind == Kind::not_sent);
}

TEST_CASE("a POST is not taken for unsent when the page that it led to is busy") {
  Stage stage;
  ScriptedServer server(stage.loop, [](const Seen& seen) {
    return Move{seen.method == "POST" ? reply(303, "", "Location: /receipt\r\n") : reply(503)};
  });
  CHECK(stage.once(rest_service("POST", server.url())).kind == Kind::unknown);
}

TEST_CASE("only a repeatable service is sent a call again on a new connection") {
  const bool repeatable = GENERATE(false, true);
  Stage stage;
  ScriptedServer server(
      stage.loop, [&](const Seen&) { return server.requests.size() == 2 ? Move{"", true} : json(200, "1"); });
  services::Service service = rest_service("POST", server.url());
  service.idempotent = repeatable;
  CHECK(stage.in_turn({service}, {send(1), send(2)}).at(1).kind ==
        (repeatable ? Kind::answered : Kind::unknown));
  CHECK(server.requests.size() == (repeatable ? 3 : 2));
}

TEST_CASE("an open breaker passes a service over") {
  Stage stage;
  ScriptedServer server(stage.loop, ScriptedServer::always(reply(500)));
  services::Service service = goal_service(server.url());
  service.breaker = {2, 1h};
  CHECK(stage.in_turn({service}, {send(1), send(2), send(3)}).at(2).kind == Kind::passed_over);
  CHECK(server.requests.size() == 2);
}

TEST_CASE("timers fire when due unless cancelled") {
  Stage stage;
  logic::Time due;
  std::vector<workflows::WaitId> fired;
  stage.executor.script = [&](const workflows::Event& event, logic::Time now) -> Commands {
    if (const auto* timer = std::get_if<workflows::TimerFired>(&event)) {
      fired.push_back(timer->timer);
      if (timer->timer == 1) return {workflows::CancelTimer{3}};
      CHECK(now >= due);
      return {};
    }
    due = now + 30ms;
    return {workflows::SetTimer{1, now}, workflows::SetTimer{2, due},
            workflows::SetTimer{3, now + logic::max_duration}};
  };
  CHECK(stage.run({}).kind == End::stalled);
  CHECK(fired == std::vector<workflows::WaitId>{1, 2});
}

TEST_CASE("a run returns when the instance has ended") {
  Stage stage;
  stage.start_with({workflows::SetTimer{1, logic::Time::max()}});
  stage.executor.reported = workflows::Status::failed;
  CHECK(stage.run({}).kind == End::ended);
}

TEST_CASE("a signal ends a run and the calls in flight are named") {
  const int signal = GENERATE(SIGINT, SIGTERM);
  Stage stage;
  ScriptedServer server(stage.loop, [&](const Seen&) {
    std::raise(signal);
    return Move{};
  });
  stage.start_with({send(7)});
  const engine::LiveEnd end = stage.run({goal_service(server.url())});
  CHECK(end.kind == End::interrupted);
  CHECK(end.signal == signal);
  CHECK(logic::to_text(end.unanswered) == "call7");
}

TEST_CASE("settings come from their own variables and nowhere else") {
  Stage stage;
  ScriptedServer server(stage.loop, ScriptedServer::always(done_reply));
  stage.options.sources.values = {{"A", "given"}};
  stage.environment = {{"GOALFLOW_VAR_A", "shadowed"}, {"GOALFLOW_VAR_B", "variable"}, {"HOME", "/home"}};
  stage.once(goal_service(server.url("/${A}/${B}")));
  CHECK(server.requests.at(0).target == "/given/variable");
  for (const char* target : {"/${HOME}", "/${secret.HOME}", "/${secret.B}"}) {
    const auto outcomes = stage.in_turn({goal_service(server.url(target))}, {send(1), send(1, 0, 2)});
    CHECK(outcomes.at(0).kind == Kind::failed);
    CHECK(outcomes.at(0).reason.text() == "invalidRequest");
    CHECK(outcomes.at(1).kind == Kind::not_sent);
  }
  CHECK(server.requests.size() == 1);
}

TEST_CASE("the proxy variables apply to a run") {
  Stage stage;
  ScriptedServer proxy(stage.loop, ScriptedServer::always(done_reply));
  stage.environment = {{"HTTP_PROXY", proxy.url()}};
  CHECK(shown(stage.once(goal_service(dead_url(stage.loop)))) == "done");
}

TEST_CASE("an unusable TLS file stops a run before it starts") {
  Stage stage;
  const TempFolder folder;
  stage.options.client.tls.ca_file = folder.path() / "absent.pem";
  CHECK_THROWS_AS(stage.run({}), logic::InputError);
}

TEST_CASE("what a run would lack is found before it starts") {
  Stage stage;
  stage.options.sources.values = {{"GOOD", "http://127.0.0.1:1"}, {"BARE", "localhost:1"}};
  CHECK(
      findings(stage, {goal_service("${GOOD}/x"), rest_service("GET", "http://localhost:{Port}/")}).empty());
  CHECK(findings(stage, {{.name = "paper"}}) ==
        "error: service 'paper' has no address, so it can be simulated but not run\n");
  CHECK(findings(stage, {goal_service("${URL}/x"), rest_service("GET", "${URL}/y")}) ==
        "error: service 'helper' needs ${URL}, which is not set\n");
  CHECK(findings(stage, {rest_service("GET", "${BARE}/x")}) ==
        "error: the address of service 'api' cannot be used: it does not begin with http:// or https://\n");
  CHECK(findings(stage, {rest_service("GET", "${BARE}/x/{Id}")}) ==
        "error: the address of service 'api' cannot be used: it does not begin with http:// or https://\n");
  CHECK(findings(stage, {rest_service("GET", "${GOOD}", services::BearerAuth{"${secret.TOKEN}"})}) ==
        "warning: service 'api' needs ${secret.TOKEN}, which is not set\n");
  const TempFolder folder;
  stage.options.sources.secrets_folder = folder.path() / "absent";
  CHECK_THAT(findings(stage, {}), containing("error: there is no secrets folder"));
}

}  // namespace
}  // namespace goalflow::tests
