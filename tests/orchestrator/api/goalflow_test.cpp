#include <atomic>
#include <future>
#include <goalflow/goalflow.hpp>
#include <set>

#include "tests/orchestrator/http/loopback.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/files.hpp"

namespace goalflow::tests {
namespace {

constexpr std::string_view charge = R"(
orchestration charge;
input amount;
goal !paid;
!paid | amount(A) and approved => bank(price(A), !paid);
service bank {
  takes price(A);
  achieves paid;
  http POST "${BASE}/charges" json {"amount": A};
  auth bearer "${secret.TOKEN}";
}
)";

Orchestration car_breakdown() {
  return Orchestration::from_file(project_path("examples/car-breakdown/car-breakdown.orch"));
}

/// The message of the Error that `work` throws.
std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

TEST_CASE("every error is reported with its place") {
  const std::string message = error_of(
      [] { Orchestration::from_text("orchestration x;\ngoal !a;\n!a => one;\n!a => two;\n", "x.orch"); });
  CHECK_THAT(message, containing("x.orch:3:7: error: ") && containing("x.orch:4:7: error: "));
  CHECK_THAT(error_of([] { Orchestration::from_file("no such.orch"); }), containing("no such.orch"));
  CHECK_THAT(error_of([] { Orchestration::from_text("goal \xff;"); }), containing("text:1"));
}

TEST_CASE("text cannot import a file") {
  const TempFolder folder;
  const std::string text = fmt::format("orchestration x; import \"{}\"; goal !a; !a => +a;",
                                       project_path("examples/car-breakdown/services/").string());
  CHECK_NOTHROW(Orchestration::from_file(folder.write("x.orch", text)));
  CHECK_THAT(error_of([&] { Orchestration::from_text(text); }), containing("import"));
}

TEST_CASE("warnings are kept") {
  CHECK(car_breakdown().warnings().empty());
  const auto warnings =
      Orchestration::from_text("orchestration x;\ngoal !a;\n!a | b and ~b => +a;\n").warnings();
  REQUIRE_FALSE(warnings.empty());
  CHECK_THAT(warnings.back(), containing("text:3:") && containing("warning: "));
}

TEST_CASE("the XML is the same program") {
  const Orchestration source = car_breakdown();
  const Orchestration compiled = Orchestration::from_text(source.xml());
  const auto scenario = project_path("examples/car-breakdown/car-breakdown.towing.yaml");
  const Result result = compiled.simulate_file(scenario);
  CHECK(result.status() == Status::achieved);
  CHECK(result.differences().empty());
  CHECK(result.json() == source.simulate_file(scenario).json());
}

TEST_CASE("a scenario is JSON or YAML or empty") {
  const Orchestration car = car_breakdown();
  const Result result = car.simulate(R"({"services": {"roadHelp": ["failure"]}})");
  CHECK(result.status() == Status::failed);
  CHECK(result.json() == car.simulate("services:\n  roadHelp: [failure]\n").json());
  CHECK(result.json() == car.simulate("{services: {roadHelp: [failure]}}").json());
  CHECK(car.simulate().json() == car.simulate("{}").json());
  CHECK(car.simulate("expect: {calls: [garage]}").differences().size() == 1);
  CHECK_THAT(error_of([&] { car.simulate("\nservices: {roadHlep: [failure]}"); }),
             containing("scenario:2:") && containing("roadHelp"));
}

TEST_CASE("a refused start leaves the library whole") {
  const Orchestration car = car_breakdown();
  const std::string expected = car.simulate().json();
  for (int round = 0; round < 20; ++round) {
    CHECK_THROWS_AS(car.simulate("services: {roadHlep: [failure]}"), Error);
    CHECK_THROWS_AS(car.run(RunOptions().believe("p and ~p")), Error);
    CHECK(car_breakdown().simulate().json() == expected);
  }
}

TEST_CASE("the seed decides the draws") {
  const Orchestration car = car_breakdown();
  const std::string scenario =
      "believe: [hurry, nearOffice]\nservices: {cityCab: {random: [{answer: ok}, {answer: failure}]}}";
  std::set<std::string> results;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    results.insert(car.simulate(scenario, seed).json());
    CHECK(car.simulate(scenario, seed).json() == car.simulate(scenario, seed).json());
  }
  CHECK(results.size() == 2);
}

TEST_CASE("an instance that has not ended says why") {
  const Orchestration waiter = Orchestration::from_text("orchestration x; goal !a; !a => await b >> +a;");
  CHECK(waiter.simulate().status() == Status::waiting);
  CHECK(waiter.run().status() == Status::waiting);
  const Result unanswered = Orchestration::from_text(charge).simulate(
      "{input: {amount: 1, tip: 2}, believe: [approved], services: {bank: [timeout]}}");
  CHECK(unanswered.status() == Status::needs_attention);
  REQUIRE(unanswered.warnings().size() == 1);
  CHECK_THAT(unanswered.warnings()[0], containing("tip"));
}

TEST_CASE("threads share an orchestration") {
  const Orchestration car = car_breakdown();
  const std::string scenario = "{believe: [~repOnSpot], services: {roadHelp: [failure]}}";
  const std::string expected = car.simulate(scenario).json();
  std::atomic<int> same = 0;
  const auto simulate_often = [&] {
    for (int round = 0; round < 50; ++round) same += car.simulate(scenario).json() == expected ? 1 : 0;
  };
  auto other = std::async(std::launch::async, simulate_often);
  simulate_often();
  other.get();
  CHECK(same == 100);
}

TEST_CASE("a live run takes its options") {
  http::EventLoop loop;
  const ScriptedServer bank(loop, ScriptedServer::always(reply(200)));
  const Orchestration orchestration = Orchestration::from_text(charge);
  RunOptions options;
  options.believe("approved").input(R"({"amount": 20})").set("BASE", bank.url("")).secret("TOKEN", "hunter2");

  SECTION("and sends them") {
    auto running = std::async(std::launch::async, [&] { return orchestration.run(options); });
    run_until(loop, [&] { return running.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
    const Result result = running.get();
    CHECK(result.status() == Status::achieved);
    CHECK_THAT(result.json(), !containing("hunter2"));
    REQUIRE(bank.requests.size() == 1);
    CHECK(bank.requests[0].body == R"({"amount":20})");
    CHECK(bank.requests[0].header("Authorization") == "Bearer hunter2");
  }
  SECTION("and refuses wrong ones before it sends anything") {
    const auto refusal = [&](const RunOptions& wrong) { return error_of([&] { orchestration.run(wrong); }); };
    CHECK_THAT(refusal({}), containing("amount") && containing("BASE"));
    CHECK_THAT(refusal(RunOptions(options).input("[20]")), containing("must be a JSON object"));
    CHECK_THAT(refusal(RunOptions(options).believe("a and")), containing("belief:1:"));
    CHECK_THAT(refusal(RunOptions(options).ca_file("no such.pem")), containing("no such.pem"));
    settle(loop);
    CHECK(bank.connections == 0);
  }
}

TEST_CASE("a live run looks ahead under its constraints and asks for approval") {
  const Orchestration choosing = Orchestration::from_text(R"(orchestration choosing; goal main;
    main => lookahead approve { either { a } or { b } or { c } };
    action a => +didA; action b => +didB; action c => +didC;)");
  const auto taking = [](std::size_t number) {
    return RunOptions().constraints("never didA;").on_offer([number](const std::string& offer) {
      return offer.contains(R"("step":"a")") ? 0 : number;
    });
  };
  CHECK(choosing.run().status() == Status::waiting);
  CHECK_THAT(choosing.run(taking(2)).json(), containing(R"("actions":["c"])"));
  CHECK(choosing.run(taking(0)).status() == Status::failed);
  CHECK_THAT(error_of([&] { choosing.run(taking(3)); }), containing("there is no plan 3"));
  CHECK_THAT(error_of([&] { choosing.run(RunOptions().constraints("never")); }),
             containing("constraints:1:"));
  CHECK_THAT(error_of([&] { choosing.run(RunOptions().constraints_file("no such")); }),
             containing("no such"));
}

TEST_CASE("a live run keeps the budget of a search") {
  const Orchestration counting = Orchestration::from_text(R"(orchestration counting;
    believe n(0); unique n(_); goal main;
    main => lookahead { while n(N), N < 20000 { count } };
    action count | n(N) => +n(N + 1);)");
  CHECK(counting.run().status() == Status::achieved);
  CHECK(counting.run(RunOptions().search_budget(std::chrono::hours(1), 1)).status() == Status::failed);
}

}  // namespace
}  // namespace goalflow::tests
