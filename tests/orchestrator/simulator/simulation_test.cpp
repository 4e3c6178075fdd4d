#include "orchestrator/simulator/simulation.hpp"

#include "compiler/load.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/simulator/expectation.hpp"
#include "tests/support/catch.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator {
namespace {

using namespace std::chrono_literals;
using Lines = std::vector<std::string>;
using tests::containing;
using workflows::Status;
using Outcome = workflows::CallReport::Outcome;

/// An orchestration, given without its first line, and a scenario in YAML.
class World {
 public:
  World(const std::string& declarations, const std::string& yaml) {
    const auto source = logic::Source::from_bytes("x.orch", "orchestration x;\n" + declarations);
    loaded_ = compiler::load(source, std::nullopt, diagnostics_);
    INFO(errors());
    REQUIRE(loaded_);
    const services::Document document(logic::Source::from_bytes("s.yaml", yaml));
    scenario_ = read_scenario(document, loaded_->workflow.declarations, diagnostics_);
  }

  std::string errors() const {
    std::string text;
    for (const logic::Diagnostic& diagnostic : diagnostics_.sorted()) {
      if (diagnostic.severity == logic::Severity::error) text += logic::render(diagnostic);
    }
    return text;
  }

  Simulated run(std::uint64_t seed = 0) const {
    INFO(errors());
    REQUIRE(scenario_);
    workflows::Report report;
    workflows::Machine machine(loaded_->workflow, report);
    workflows::Start start = scenario_->start;
    start.seed = seed;
    return simulate(loaded_->workflow.declarations, *scenario_, start, machine, report);
  }

  Lines unmet() const {
    const Simulated simulated = run();
    return differences(*scenario_->expect, simulated.result);
  }

 private:
  logic::Diagnostics diagnostics_;
  std::optional<compiler::Loaded> loaded_;
  std::optional<Scenario> scenario_;
};

const std::string one_call = "goal t; t => cab; service cab { tells taxi; timeout 5s; }";

TEST_CASE("a scenario's mistakes have their place and a suggestion") {
  const auto [yaml, place, cause] = GENERATE(table<std::string, std::string, std::string>({
      {"[1]", "1:1", "expected an object"},
      {"input: {}\nservics: {}", "2:", "did you mean 'services'?"},
      {"services:\n  cap: [ok]", "2:", "did you mean 'cab'?"},
      {"services:\n  cab: []", "2:", "at least one answer"},
      {"services:\n  cab:\n  - ok\n  - taxi and", "4:5", "expected"},
      {"services:\n  cab: [taxi(X)]", "2:9", "X"},
      {"services:\n  cab: [404]", "2:9", "expected an answer"},
      {"services:\n  cab: [{aftr: 1s}]", "2:", "did you mean 'after'?"},
      {"services:\n  cab: [{after: 5}]", "2:", "a duration with its unit"},
      {"services:\n  cab: [{after: 5s later}]", "2:", "a duration with its unit"},
      {"services:\n  cab: [{weight: 2}]", "2:", "only inside \"random\""},
      {"services:\n  cab: {random: [{weight: -1}]}", "2:", "a weight from 0"},
      {"services:\n  cab: {random: [{weight: 1e999}]}", "2:", "a weight from 0"},
      {"services:\n  cab: {random: [{weight: 0}]}", "2:", "weight above 0"},
      {"services:\n  cab: [{answer: ok, status: 200}]", "2:", "not both"},
      {"services:\n  cab: [{body: 1}]", "2:", "needs a \"status\""},
      {"services:\n  cab: [{status: 99}]", "2:", "from 200 to 599"},
      {"services:\n  cab: [{status: 200, headers: {a b: c}}]", "2:", "not a header name"},
      {"services:\n  cab: [{status: 200, headers: {a: \"b\\nc\"}}]", "2:", "control character"},
      {"believe: taxi", "1:", "expected a list"},
      {"believe: [p and ~p]", "1:11", "contradicts"},
      {"events: [{at: 1s}]", "1:10", "needs \"believe\""},
      {"events: [{believe: p, cancel: true}]", "1:10", "not both"},
      {"events: [{cancel: false}]", "1:19", "expected true"},
      {"expect: {status: acheived}", "1:", "did you mean 'achieved'?"},
      {"expect: {beleived: []}", "1:", "did you mean 'believed'?"},
      {"expect: {calls: [a or b]}", "1:18", "a name with its arguments"},
  }));
  CAPTURE(yaml);
  CHECK_THAT(World(one_call, yaml).errors(), containing("s.yaml:" + place) && containing(cause));
}

TEST_CASE("one reading reports every mistake") {
  CHECK_THAT(World(one_call, "services: {cap: ok}\nexpect: {status: fine}").errors(),
             containing("unknown service 'cap'") && containing("unknown status 'fine'"));
}

TEST_CASE("an empty scenario answers ok at once") {
  const Simulated simulated = World(one_call, "{}").run();
  CHECK(simulated.result.status == Status::achieved);
  CHECK(logic::to_text(simulated.result.beliefs.list()) == "taxi");
  CHECK(simulated.elapsed == 0ms);
}

TEST_CASE("an ok that is not ground is an error") {
  CHECK_THROWS_WITH(World("goal t; t => cab; service cab { tells taxi(Id); }", "services: {cab: ok}").run(),
                    containing("s.yaml:1:") && containing("taxi(Id)"));
}

TEST_CASE("an answer at the timeout is too late") {
  CHECK(World(one_call, "services: {cab: {after: 4999ms}}").run().result.status == Status::achieved);
  for (const std::string answer : {"{after: 5s}", "{after: 1h}", "timeout"}) {
    const Simulated simulated = World(one_call, "services: {cab: " + answer + "}").run();
    CHECK(simulated.result.calls.at(0).outcome == Outcome::unknown);
    CHECK(simulated.elapsed == 5s);
  }
}

TEST_CASE("a resend takes the next answer and obeys Retry-After") {
  const Simulated simulated =
      World("goal t; t => s; service s { tells n(N); http GET \"${U}\"; on 200 => n($.n); retry 1; }",
            "services: {s: [{status: 503, headers: {Retry-After: 60}}, {status: 200, body: {n: 7}}]}")
          .run();
  REQUIRE(simulated.result.calls.size() == 1);
  CHECK(simulated.result.calls[0].retries == 1);
  CHECK(logic::to_text(simulated.result.calls[0].value) == "n(7)");
  CHECK(simulated.elapsed >= 60s);
}

TEST_CASE("a call that an open breaker withholds takes no answer and is not listed") {
  CHECK(World("goal t attempts 3 every 20s; t => s; service s { breaker 1 for 30s; }",
              "services: {s: [{status: 503}, ok, failure]}\nexpect: {status: achieved, calls: [s, s]}")
            .unmet()
            .empty());
}

TEST_CASE("what falls due together happens in the order in which it was arranged") {
  const std::string both = "goal t; t => a >> +x || b >> +y; service a {} service b {}";
  const auto beliefs = [&](const std::string& yaml) {
    return logic::to_text(World(both, yaml).run().result.beliefs.list());
  };
  CHECK(beliefs("services: {a: {after: 1s}, b: {after: 1s}}\nevents: [{at: 1s, believe: e}]") == "e, x, y");
  CHECK(beliefs("services: {a: {after: 2s}, b: {after: 1s}}") == "y, x");
}

TEST_CASE("a cancelled timer takes no time") {
  const Simulated simulated =
      World("goal t; t => await p within 1d >> await q;", "events: [{at: 1m, believe: p}]").run();
  CHECK(simulated.result.status == Status::waiting);
  CHECK(simulated.elapsed == 1min);
}

TEST_CASE("draws follow the weights and repeat with the seed") {
  const World world(one_call,
                    "services: {cab: {random: [{weight: 0.75}, {answer: timeout, weight: 0}, "
                    "{answer: failure, weight: 0.25}]}}");
  int achieved = 0;
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    const Simulated simulated = world.run(seed);
    REQUIRE(simulated.elapsed == 0ms);
    REQUIRE(world.run(seed).result.status == simulated.result.status);
    if (simulated.result.status == Status::achieved) ++achieved;
  }
  CHECK(achieved > 700);
  CHECK(achieved < 800);
}

TEST_CASE("a simulation without end is given up") {
  const Simulated simulated = World("goal t; t => while true { wait 1s };", "{}").run();
  CHECK(simulated.given_up);
  CHECK(simulated.result.status == Status::failed);
  CHECK(simulated.elapsed == std::chrono::seconds(max_simulated_events));
}

const std::string shipping =
    "law sent(north) -> busy; output sent(Depot); goal t; t => ship(north, -5) >> note(\"a\");"
    "service ship(D, N) { achieves sent(D); } action note(X) => +noted;";

TEST_CASE("expectations are compared by meaning") {
  CHECK(World(shipping, R"yaml(expect:
      status: achieved
      calls: ["ship( 'north',-5.0 )"]
      actions: ['note("\u0061")']
      believed: [busy, noted or lost]
      not_believed: [lost, ~lost]
      output: {Depot: north})yaml")
            .unmet()
            .empty());
}

TEST_CASE("each unmet expectation is explained") {
  CHECK(World(shipping, R"yaml(expect:
      status: failed
      calls: ["ship(north, -5)", ship]
      actions: [note(a)]
      believed: [lost]
      not_believed: [busy]
      output: {Depot: south})yaml")
            .unmet() ==
        Lines{"status: expected failed, got achieved",
              "calls: expected [ship(north, -5), ship], got [ship(north, -5)]; they part at number 2",
              R"(actions: expected [note(a)], got [note("a")]; they part at number 1)",
              "believed: lost does not follow from [sent(north), noted]", "not_believed: busy is believed",
              R"(output: expected {"Depot":"south"}, got {"Depot":"north"})"});
}

TEST_CASE("an error passes only where a status is expected") {
  CHECK(World("goal t; t => throw oops;", "expect: {status: failed}").unmet().empty());
  CHECK_THAT(World("goal t; t => throw oops;", "expect: {calls: []}").unmet().at(0), containing("oops"));
}

TEST_CASE("a discarded answer stays in the result") {
  const Simulated simulated = World(one_call, "services: {cab: boat}").run();
  const logic::Term call = workflows::to_term(simulated.result).find("calls")->arg(0);
  CHECK(call.find("answer")->text() == "boat");
  CHECK(call.find("outcome")->text() == "discarded");
  CHECK(call.find("goal")->is(logic::Kind::null));
}

TEST_CASE("durations are shown in their two largest units") {
  CHECK(duration_text(250ms) == "250ms");
  CHECK(duration_text(1500ms) == "1.5s");
  CHECK(duration_text(90s) == "1m 30s");
  CHECK(duration_text(48h + 5s) == "2d");
}

}  // namespace
}  // namespace goalflow::orchestrator
