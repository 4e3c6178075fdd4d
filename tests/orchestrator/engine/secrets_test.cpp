// Authentication, and keeping secrets out of outcomes.
#include "logic/base64.hpp"
#include "orchestrator/engine/redactor.hpp"
#include "services/json.hpp"
#include "services/wire/syntax.hpp"
#include "tests/orchestrator/engine/stage.hpp"
#include "tests/support/files.hpp"

namespace goalflow::tests {
namespace {

using namespace std::string_literals;
using Kind = services::Outcome::Kind;
using Place = services::Field::Place;

const std::string hush = "hush/hush+\"1\" &2";

/// Sends the request's target and headers back as JSON.
Move echo(const Seen& seen, int status = 200) {
  std::vector<std::pair<std::string, logic::Term>> members{{"target", logic::Term::string(seen.target)}};
  for (const http::Header& header : seen.headers)
    members.emplace_back(header.name, logic::Term::string(header.value));
  return json(status, services::to_json(logic::Term::object(std::move(members))));
}

std::string redacted(std::string_view secret, std::string_view text) {
  engine::Redactor redactor;
  redactor.remember(secret);
  return redactor.redact(text);
}

/// A token service, and an API that takes only the newest token.
struct OAuthStage : Stage {
  OAuthStage() { environment = {{"GOALFLOW_SECRET_CLIENT", "hush hush"}}; }

  services::Service service() const {
    return rest_service("POST", api.url(),
                        services::OAuth2{issuer.url("/token"), "me", "${secret.CLIENT}", "read write"});
  }

  int issued = 0;
  std::string lifetime = "3600";
  std::function<std::optional<Move>(const Seen&)> objection = [](const Seen&) { return std::nullopt; };
  std::function<bool(const Seen&)> admits = [](const Seen&) { return true; };
  ScriptedServer issuer{loop, [this](const Seen& seen) {
                          if (auto move = objection(seen)) return *move;
                          return json(200, fmt::format(R"({{"access_token": "token-{}", "expires_in": {}}})",
                                                       ++issued, lifetime));
                        }};
  ScriptedServer api{loop, [this](const Seen& seen) { return echo(seen, admits(seen) ? 200 : 401); }};
};

TEST_CASE("a secret is found under the escapes that services use") {
  const std::string secret = "p\"a/s+s &\xC3\xA9\xF0\x9F\x94\x91";
  for (const std::string& spelling :
       {secret, services::percent_encoded(secret),
        services::percent_encoded(services::percent_encoded(secret)), "p%22a/s%2bs+%26%c3%a9%f0%9f%94%91"s,
        R"(p\"a\/s+s \u0026\u00e9\ud83d\udd11)"s, R"(p\\\"a/s+s &\\u00E9\\uD83D\\uDD11)"s,
        "p&quot;a&#x2F;s+s &amp;&#233;&#x1F511;"s, logic::to_base64(secret)}) {
    CAPTURE(spelling);
    CHECK(redacted(secret, "<" + spelling + "> \\n 100% &c") == "<[secret]> \\n 100% &c");
  }
}

TEST_CASE("a secret is found anywhere in base64") {
  for (const char* user : {"a:", "ab:", "abc:"}) {
    const std::string hidden = redacted("open>sesame?", logic::to_base64(user + "open>sesame?"s));
    CHECK_THAT(hidden, Catch::Matchers::Matches(R"(.{3,6}\[secret\].?=*)"));
  }
}

TEST_CASE("overlapping secrets leave nothing of each other") {
  engine::Redactor redactor;
  redactor.remember("abcdefgh");
  redactor.remember("efghijkl");
  CHECK(redactor.redact("<abcdefghijkl>") == "<[secret]>");
}

TEST_CASE("short and empty secrets spoil no other words") {
  CHECK(redacted("pass", "passenger: pass, Bearer%20pass") == "passenger: [secret], Bearer%20[secret]");
  CHECK(redacted("", "text") == "text");
  CHECK(redacted("secret", R"(\ud800 \u12 &#; &#x; &#99999999; %f \)") ==
        R"(\ud800 \u12 &#; &#x; &#99999999; %f \)");
}

TEST_CASE("terms are redacted in every place but the service's own names") {
  engine::Redactor redactor;
  redactor.remember("ticket");
  redactor.remember("12345678");
  const logic::Term answer =
      logic::parse_ground_formula(R"(ticket({"ticket": [12345678, 7, my_ticket, "a ticket"]}))");
  const std::vector vocabulary{logic::parse("ticket(X)", &logic::Parser::formula)};
  CHECK(logic::to_text(redactor.redact(answer, vocabulary)) ==
        R"(ticket({"[secret]": ["[secret]", 7, 'my_[secret]', "a [secret]"]}))");
}

TEST_CASE("credentials reach the service and do not come back") {
  const int status = GENERATE(200, 500);
  Stage stage;
  stage.environment = {{"GOALFLOW_SECRET_S", hush}};
  ScriptedServer server(stage.loop, [&](const Seen& seen) { return echo(seen, status); });
  const auto sent = [&](services::Auth auth) {
    const std::string outcome = shown(stage.once(rest_service("GET", server.url(), std::move(auth))));
    CHECK_THAT(outcome, containing("[secret]") && !containing("hush") && !containing("bWU6"));
    return server.requests.back();
  };
  CHECK(sent(services::BasicAuth{"me", "${secret.S}"}).header("Authorization") ==
        http::basic_credentials("me", hush));
  CHECK(sent(services::BearerAuth{"${secret.S}"}).header("Authorization") == "Bearer " + hush);
  CHECK(sent(services::KeyAuth{Place::header, "X-Key", "${secret.S}"}).header("X-Key") == hush);
  CHECK(sent(services::KeyAuth{Place::query, "key", "${secret.S}"}).target ==
        "/?key=" + services::percent_encoded(hush));
  CHECK(
      sent(services::KeyAuth{Place::cookie, "key", "${secret.S}"}).header("Cookie").starts_with("key=hush"));
}

TEST_CASE("a secret sent to one service is hidden in what another says") {
  Stage stage;
  stage.environment = {{"GOALFLOW_SECRET_S", "hushHush9" + std::string(200, 'x')}};
  const std::string& secret = stage.environment.begin()->second;
  const std::string said =
      GENERATE_COPY(reply(403, "", "X-Echo: " + secret + "\r\n"), json(200, "{" + secret).bytes,
                    json(200, R"({"answer": "failure()" + secret + ")\"}").bytes,
                    json(200, R"({"answer": "done )" + secret + "\"}").bytes,
                    json(200, R"({"answer": ")" + secret + "\"}").bytes);
  ScriptedServer first(stage.loop, ScriptedServer::always(reply(204)));
  ScriptedServer second(stage.loop, ScriptedServer::always(said));
  const auto outcomes = stage.in_turn(
      {rest_service("GET", first.url(), services::BearerAuth{"${secret.S}"}), goal_service(second.url())},
      {send(1, 0), send(2, 1)});
  CHECK_THAT(shown(outcomes.at(1)), containing("[secret]") && !containing("hush"));
}

TEST_CASE("no secret follows a redirect to another origin") {
  Stage stage;
  stage.environment = {{"GOALFLOW_SECRET_S", hush}};
  ScriptedServer other(stage.loop, [](const Seen& seen) { return echo(seen); });
  ScriptedServer server(stage.loop, [&](const Seen& seen) {
    return Move{reply(307, "", "Location: " + other.url(seen.target) + "\r\n")};
  });
  const auto with_key = [&](Place place) {
    return stage.once(rest_service("GET", server.url(), services::KeyAuth{place, "key", "${secret.S}"}));
  };
  CHECK(with_key(Place::header).kind == Kind::answered);
  CHECK(other.requests.at(0).header("key") == "(none)");
  CHECK_THAT(with_key(Place::query).message, containing("it would take a secret to another origin"));
  CHECK(other.requests.size() == 1);
}

TEST_CASE("a secret's file is read at each sending") {
  Stage stage;
  const TempFolder folder;
  stage.options.sources.secrets_folder = folder.path();
  folder.write("S", "first-one\n");
  ScriptedServer server(stage.loop, [&](const Seen& seen) {
    folder.write("S", "second-one");
    return echo(seen);
  });
  stage.in_turn({rest_service("GET", server.url(), services::BearerAuth{"${secret.S}"})}, {send(1), send(2)});
  CHECK(server.requests.at(0).header("Authorization") == "Bearer first-one");
  CHECK(server.requests.at(1).header("Authorization") == "Bearer second-one");
}

TEST_CASE("a secret's file reads the same however it was saved") {
  Stage stage;
  const TempFolder folder;
  engine::SettingSources& sources = stage.options.sources;
  sources.secrets_folder = folder.path() / "secrets";
  for (const std::string& bytes :
       {"ab"s, "ab\r\n"s, "\xEF\xBB\xBF\x61\x62\n"s, "\xFF\xFE\x61\0b\0\r\0\n\0"s}) {
    folder.write("secrets/S", bytes);
    CHECK(sources.secret("S") == "ab");
  }
  folder.write("secrets/S", "hush\xFF");
  CHECK_THROWS_WITH(sources.secret("S"), containing("the secret S cannot be read") && !containing("hush"));
  stage.environment = {{"GOALFLOW_SECRET_S", "variable"}};
  CHECK(sources.secret("S") == "variable");
  folder.write("outside", "text");
  CHECK(!sources.secret("../outside"));
  CHECK(!sources.secret("ABSENT"));
}

TEST_CASE("calls share one OAuth 2 token and do not show it") {
  OAuthStage stage;
  stage.executor.script = [&](const workflows::Event&, logic::Time) {
    const std::size_t answered = stage.executor.outcomes.size();
    if (answered == 0) return Commands{send(1), send(2)};
    return answered == 2 ? Commands{send(3)} : Commands{};
  };
  stage.run({stage.service()});
  REQUIRE(stage.issuer.requests.size() == 1);
  CHECK(stage.issuer.requests[0].body == "grant_type=client_credentials&scope=read%20write");
  CHECK(stage.issuer.requests[0].header("Authorization") == http::basic_credentials("me", "hush%20hush"));
  REQUIRE(stage.api.requests.size() == 3);
  for (const Seen& seen : stage.api.requests) CHECK(seen.header("Authorization") == "Bearer token-1");
  for (const auto& outcome : stage.executor.outcomes)
    CHECK_THAT(shown(outcome), containing("Bearer [secret]"));
}

TEST_CASE("an expired token is replaced") {
  OAuthStage stage;
  stage.lifetime = GENERATE("0", "\"0\"");
  stage.in_turn({stage.service()}, {send(1), send(2)});
  CHECK(stage.api.requests.at(1).header("Authorization") == "Bearer token-2");
}

TEST_CASE("a refused token is replaced once") {
  OAuthStage stage;
  SECTION("and the call goes through") {
    stage.admits = [](const Seen& seen) { return seen.header("Authorization") == "Bearer token-2"; };
    CHECK(stage.once(stage.service()).kind == Kind::answered);
  }
  SECTION("and then the call fails") {
    stage.admits = [](const Seen&) { return false; };
    CHECK(stage.once(stage.service()).kind == Kind::failed);
  }
  REQUIRE(stage.api.requests.size() == 2);
  CHECK(stage.api.requests[0].header("Idempotency-Key") == stage.api.requests[1].header("Idempotency-Key"));
}

TEST_CASE("a token service may want the client's credentials in the body") {
  OAuthStage stage;
  stage.lifetime = "0";
  stage.objection = [](const Seen& seen) {
    return seen.body.ends_with("&client_id=me&client_secret=hush%20hush") ? std::nullopt
                                                                          : std::optional(json(401, "{}"));
  };
  CHECK(stage.in_turn({stage.service()}, {send(1), send(2)}).at(1).kind == Kind::answered);
  CHECK(stage.issuer.requests.size() == 3);
}

TEST_CASE("without a token the call is never sent") {
  const auto [move, words] = GENERATE(table<Move, std::string>(
      {{json(400, R"({"error": "invalid_client", "error_description": "not hush hush"})"),
        "no OAuth 2 token: the token service answered 400: invalid_client: not [secret]"},
       {json(200, "<html>"), "is not JSON with an access_token"},
       {Move{"", true}, "was closed before any reply"}}));
  OAuthStage stage;
  stage.objection = [&](const Seen&) { return move; };
  const services::Outcome outcome = stage.once(stage.service());
  CHECK(outcome.kind == Kind::not_sent);
  CHECK_THAT(outcome.message, containing(words));
  CHECK(stage.api.requests.empty());
}

}  // namespace
}  // namespace goalflow::tests
