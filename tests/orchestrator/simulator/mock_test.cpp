#include "orchestrator/simulator/mock/mock.hpp"

#include "compiler/load.hpp"
#include "logic/text/parser.hpp"
#include "orchestrator/simulator/mock/invert.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator {
namespace {

using namespace std::chrono_literals;

workflows::Workflow with_service(const std::string& clauses) {
  logic::Diagnostics diagnostics;
  const auto source = logic::Source::from_bytes(
      "x.orch", "orchestration x; goal t; t => s; service s { http POST \"${U}/s\"; " + clauses + " }");
  const auto loaded = compiler::load(source, std::nullopt, diagnostics);
  REQUIRE(loaded);
  return loaded->workflow;
}

TEST_CASE("a route takes the requests that its template can give") {
  const auto [url, target, fits] = GENERATE(table<std::string, std::string, bool>({
      {"${BASE}/pets", "/pets", true},
      {"${BASE}/pets", "/api/v2/pets?limit=1", true},
      {"${BASE}pets", "/pets", true},
      {"${BASE}", "/", true},
      {"${HOST}:8080/pets", "/pets", true},
      {"https://${HOST}:8443/v1/pets", "/v1/pets", true},
      {"${BASE}/pets/{Id}", "/pets/a%2Fb", true},
      {"${BASE}/caf\u00e9/{A}-{B}.json", "/caf%C3%A9/x-y-z.json", true},
      {"${BASE}/{A}-{B}.json", "/xy.json", false},
      {"${BASE}/pets", "/carpets", false},
      {"${BASE}/pets", "/pets/1", false},
      {"${BASE}/pets/{Id}", "/pets", false},
  }));
  CAPTURE(url, target);
  CHECK(Route("s", "GET", url).fit("GET", Route::Target(target)).has_value() == fits);
  CHECK_FALSE(Route("s", "GET", url).fit("PUT", Route::Target(target)));
}

TEST_CASE("the route that explains more of a request fits better") {
  const auto fit = [](const std::string& name, const std::string& url) {
    return Route(name, "GET", url).fit("GET", Route::Target("/shop/pets/mine?do=list")).value();
  };
  CHECK(fit("a", "${B}/pets/mine") > fit("a", "${B}/pets/{Id}"));
  CHECK(fit("a", "${B}/pets/{Id}") > fit("a", "${B}/mine"));
  CHECK(fit("a", "${B}/pets/mine?do=list") > fit("a", "${B}/pets/mine?do=drop"));
  CHECK(fit("shop", "${B}/pets/{Id}") > fit("a", "${B}/pets/mine"));
}

const std::string clauses = R"(tells p(A, B), q(X);
    on 200 => p($.a.x, $.a.y);
    on 2xx | $.kind = "q" => q(1);
    on 203 => each X in $.xs: q(X);
    on 422 => failure($.why);)";

TEST_CASE("the reply for an answer is read as that answer") {
  const services::Service service = with_service(clauses).declarations.catalog[0];
  const auto read_back = [&](const std::string& answer) {
    return services::read_reply(service, {}, reply_for(service, logic::parse_ground_formula(answer)).value(),
                                {});
  };
  for (const std::string answer : {R"(p(7615917337495251231, ["x"]))", "q(1)"}) {
    CHECK(read_back(answer).answer == logic::parse_ground_formula(answer));
  }
  CHECK(read_back(R"(failure("busy"))").reason == logic::Term::string("busy"));
  CHECK(read_back("failure").kind == services::Outcome::Kind::failed);
  CHECK_FALSE(reply_for(service, logic::parse_ground_formula("q(2)")));
}

TEST_CASE("no reply is made up that would be read as another answer") {
  const auto has_reply = [](const std::string& service, const std::string& answer) {
    return reply_for(with_service(service).declarations.catalog[0], logic::parse_ground_formula(answer))
        .has_value();
  };
  CHECK_FALSE(has_reply("tells p(A, B); on 200 => p($.a, $.a);", "p(1, 2)"));
  CHECK_FALSE(has_reply("tells p(A); on 200 | $.a = 1 => p($.a);", "p(2)"));
  CHECK_FALSE(has_reply("tells p(A); on 200 | $.a > 0 => p(0); on 200 => p($.a);", "p(2)"));
}

TEST_CASE("a mock remembers a bounded number of keys") {
  const workflows::Workflow workflow = with_service("");
  const Scenario scenario{.scripts = {{{Answer{.after = 2s}}, {Answer{.after = 1s}}}}};
  Mock mock(workflow, scenario, 0);
  const auto due = [&](std::size_t key) {
    const http::Request request{"POST", "/s", {{"Idempotency-Key", std::to_string(key)}}};
    return mock.play(request, {}).due.time_since_epoch();
  };
  for (std::size_t key = 0; key < max_remembered_keys; ++key) due(key);
  CHECK(due(0) == 2s);
  CHECK(due(max_remembered_keys) == 1s);
  CHECK(due(0) == 1s);
}

}  // namespace
}  // namespace goalflow::orchestrator
