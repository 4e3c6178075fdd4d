// What the engine answers: versions, starts, beliefs, goals, history and the registry.
#include "tests/orchestrator/durable/world.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using enum Problem::Kind;
using workflows::Status;
using Versions = std::vector<store::Version>;
using Summaries = std::vector<store::Summary>;

const std::string gate = "goal run; run => await go;";

TEST_CASE_METHOD(World, "An instance finishes on its own version across restarts") {
  const std::string first = "goal run; run => await go >> +one;";
  CHECK(deploy(first).is_new);
  CHECK(!deploy(first).is_new);
  const std::string old = start();
  CHECK(deploy("goal run; run => await go >> +two;").version == 2);
  restart();
  const std::string current = start();
  const std::string pinned = granted(try_start({"shop", 1})).id;
  CHECK(texts(granted(tell(old, {"go"})).json, "beliefs") == Strings{"go", "one"});
  CHECK(texts(granted(tell(current, {"go"})).json, "beliefs") == Strings{"go", "two"});
  CHECK(texts(granted(tell(pinned, {"go"})).json, "beliefs") == Strings{"go", "one"});

  CHECK(deploy(first).version == 1);
  CHECK(stored(start()).summary.origin.version == 1);
  const Versions versions = granted(ask<Versions>(&Engine::versions, "shop"));
  REQUIRE(versions.size() == 2);
  CHECK(versions[0].is_current);
}

TEST_CASE_METHOD(World, "The XML of a version deploys as that version") {
  deploy(gate);
  const std::string xml = granted(ask<std::string>(&Engine::xml, "shop", 1U));
  CHECK(!granted(ask<Deployed>(&Engine::deploy, "shop", xml)).is_new);
}

TEST_CASE_METHOD(World, "A source with errors or imports is not deployed") {
  const std::string text =
      GENERATE("orchestration shop; goal", "orchestration shop; import \"services\";", "<process", "");
  CHECK(refusal(ask<Deployed>(&Engine::deploy, "shop", text)) == invalid);
  CHECK(disk.versions("").empty());
}

TEST_CASE_METHOD(World, "What does not exist is not found") {
  deploy(gate);
  CHECK(refusal(try_start({"bank"})) == not_found);
  CHECK(refusal(try_start({"shop", 2})) == not_found);
  CHECK(refusal(ask<Versions>(&Engine::versions, "bank")) == not_found);
  CHECK(refusal(ask<std::string>(&Engine::xml, "shop", 0U)) == not_found);
  CHECK(refusal(ask<View>(&Engine::get, "nobody", 1h)) == not_found);
  CHECK(refusal(ask<HistoryPage>(&Engine::history, "nobody", 0U, 10U, 1h)) == not_found);
  CHECK(refusal(tell("nobody", {"go"})) == not_found);
  CHECK(refusal(cancel("nobody")) == not_found);
  CHECK(refusal(ask<void>(&Engine::remove_service, "nobody")) == not_found);
  CHECK(runtime.elapsed() == 0s);
  CHECK(engine->metrics().resident == 0);
}

TEST_CASE_METHOD(World, "A start that lacks its input or breaks a law leaves no instance") {
  deploy("input amount; law ~stolen;" + gate);
  StartRequest request{.orchestration = "shop", .idempotency_key = "key"};
  CHECK(refusal(try_start(request)) == invalid);
  request.start = {{formula("stolen")}, logic::Term::object({{"amount", logic::Term::integer(5)}})};
  CHECK(refusal(try_start(request)) == invalid);
  CHECK(disk.instances().empty());
  request.start.beliefs.clear();
  CHECK(texts(granted(try_start(request)).json, "beliefs") == Strings{"amount(5)"});
}

TEST_CASE_METHOD(World, "An idempotency key starts one instance") {
  deploy(gate);
  StartRequest request{.orchestration = "shop", .idempotency_key = "key"};
  Replies<View> replies;
  for (int twin = 0; twin < 50; ++twin) engine->start(request, 0s, replies.next());
  pass();
  REQUIRE(replies.count() == 50);
  REQUIRE(disk.instances().size() == 1);
  for (const Answer<View>& reply : replies) CHECK(reply->id == disk.instances().begin()->first);

  restart();
  deploy("goal other; other => skip;");
  CHECK(granted(try_start(request)).id == replies.front()->id);
  request.start.beliefs = {formula("go")};
  CHECK(refusal(try_start(request)) == key_reused);
  CHECK(disk.instances().size() == 1);
}

TEST_CASE_METHOD(World, "A wait ends with the instance or after its time") {
  deploy("goal run; run => wait 10s;");
  const View early = granted(try_start({"shop"}, 4s));
  CHECK(early.status == Status::waiting);
  CHECK(runtime.elapsed() == 4s);
  CHECK(granted(ask<View>(&Engine::get, early.id, 1h)).status == Status::achieved);
  CHECK(runtime.elapsed() == 10s);
}

TEST_CASE_METHOD(World, "A belief that comes before its wait is kept") {
  deploy("goal run; run => wait 1m >> await go within 1s;");
  const std::string told = start();
  const std::string untold = start();
  granted(tell(told, {"go"}));
  restart();
  pass(2min);
  CHECK(granted(ask<Summaries>(&Engine::list, store::Filter{"achieved"}, 9U)) ==
        Summaries{stored(told).summary});
  CHECK(status(untold) == "failed");
  CHECK(granted(ask<std::uint64_t>(&Engine::count, "failed")) == 1);
  CHECK(refusal(tell(told, {"more"})) == conflict);
}

TEST_CASE_METHOD(World, "Beliefs are taken all or none") {
  deploy("law ~stolen;" + gate);
  const std::string id = start();
  CHECK(refusal(tell(id, {"go", "stolen"})) == invalid);
  CHECK(texts(view(id), "beliefs").empty());
  CHECK(texts(granted(tell(id, {"go", "more"})).json, "beliefs") == Strings{"go", "more"});
}

TEST_CASE_METHOD(World, "A posted goal runs beside the instance and counts for its ending") {
  deploy(gate + R"(!gift => wrap(!gift); service wrap { achieves gift; at "http://services.invalid"; })");
  const std::string id = start();
  CHECK(refusal(ask<View>(&Engine::add_goal, id, goal("!unheardOf"))) == invalid);
  granted(ask<View>(&Engine::add_goal, id, goal("!gift")));
  REQUIRE(labels() == Strings{"wrap"});
  CHECK(granted(tell(id, {"go"})).status == Status::running);
  restart();
  pass();
  const bool is_wrapped = GENERATE(true, false);
  respond(1, saying(is_wrapped ? "gift" : "failure"));
  CHECK(status(id) == (is_wrapped ? "achieved" : "failed"));
  CHECK(texts(view(id), "goals", "achieved") == Strings{"true", is_wrapped ? "true" : "false"});
  CHECK(refusal(ask<View>(&Engine::add_goal, id, goal("!gift"))) == conflict);
}

TEST_CASE_METHOD(World, "History reads the same in pages of any size and can be followed") {
  deploy("goal run; run => for I in [1, 2, 3] { +seen(I) } >> await go;");
  const std::string id = start();
  const std::vector<logic::Term> records = history(id, 1000);
  CHECK(history(id, 1) == records);
  CHECK(history(id, 3) == records);

  Replies<HistoryPage> pages;
  engine->history(id, records.size(), 100, 1h, pages.next());
  pass(1min);
  CHECK(pages.empty());
  granted(tell(id, {"go"}));
  const HistoryPage page = granted(pages.at(0));
  CHECK(page.records.front().find("seq")->as_integer() == std::ssize(records) + 1);
  CHECK(page.records.back().find("status")->text() == "achieved");
  CHECK((page.has_ended && !page.has_more));
}

TEST_CASE_METHOD(World, "A running instance discovers registered services after its own and in order") {
  deploy(
      R"(goal run; run => await go >> discover(!taxi); service own { achieves taxi; at "http://services.invalid"; })");
  const std::string id = start();
  for (const char* name : {"zed", "own", "gone", "abe"}) CHECK(granted(put_service(name, "achieves taxi;")));
  CHECK(granted(put_service("bus", "achieves bus;")));
  CHECK(!granted(put_service("zed", "achieves taxi; retry 1;")));
  granted(ask<void>(&Engine::remove_service, "gone"));
  if (GENERATE(false, true)) restart();
  CHECK(engine->services().size() == 4);

  serve = [](Request& request) { request.respond(saying("failure")); };
  granted(tell(id, {"go"}));
  CHECK(labels() == Strings{"own", "zed", "abe"});
  CHECK(status(id) == "failed");
}

TEST_CASE_METHOD(World, "A call outlives the registration of its service") {
  deploy("goal run; run => discover(!taxi);");
  granted(put_service("cab", "achieves taxi;"));
  const std::string id = start();
  granted(ask<void>(&Engine::remove_service, "cab"));
  restart();
  pass();
  REQUIRE(labels() == Strings{"cab", "cab"});
  succeed(1);
  CHECK(status(id) == "achieved");
}

TEST_CASE_METHOD(World, "A service that is malformed or misnamed is not registered") {
  const std::string text =
      GENERATE("service cab {", "", R"(service bus { achieves taxi; at "http://services.invalid"; })");
  CHECK(refusal(ask<bool>(&Engine::put_service, "cab", text)) == invalid);
  CHECK(engine->services().empty());
}

}  // namespace
}  // namespace goalflow::orchestrator::durable
