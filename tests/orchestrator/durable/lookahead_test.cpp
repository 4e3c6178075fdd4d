#include "tests/orchestrator/durable/world.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator::durable {
namespace {

const std::string shopping = R"(
  believe shop(north), shop(south);
  goal main;
  main => lookahead { pick shop(S) { quote(S) >> check price(S, P), P < 100 >> buy(S) } };
  service quote(S) { tells price(S, P); at "http://shop.invalid"; }
  service buy(S) { achieves bought(S); idempotent; at "http://shop.invalid"; })";

void serve_quotes(World& world) {
  world.serve = [](Request& request) {
    if (request.label.starts_with("buy")) return request.respond(request.success);
    request.respond(saying(request.label == "quote(north)" ? "price(north, 150)" : "price(south, 50)"));
  };
}

/// Runs until a search has been given to a lane, and returns the id of its instance.
std::string start_searching(World& world) {
  world.engine->start({.orchestration = "shop"}, 0ms, [](const Answer<View>& /*view*/) {});
  while (world.engine->metrics().searches == 0) REQUIRE(world.runtime.step(world.runtime.elapsed()));
  return world.disk.instances().begin()->first;
}

TEST_CASE("a small search takes no step of its own and no thread") {
  World world;
  serve_quotes(world);
  world.deploy(shopping);
  const std::string id = world.start();
  CHECK(world.status(id) == "achieved");
  CHECK(world.labels() == Strings{"quote(north)", "quote(south)", "buy(south)"});
  CHECK(world.stored(id).summary.progress.revision == 1 + world.requests.size());
  CHECK(world.runtime.offloaded[Lane::brief_search] == 0);
}

TEST_CASE("a loop of small searches ends its step") {
  World world;
  world.deploy(R"(believe n(0); unique n(_); goal main;
    main => while n(N), N < 300 { lookahead { +n(N + 1) } };)");
  const std::string id = world.start();
  CHECK(world.status(id) == "achieved");
  CHECK(world.runtime.offloaded[Lane::brief_search] > 0);
  CHECK(world.stored(id).summary.progress.revision < 30);
}

TEST_CASE("a search that needs more goes from lane to lane") {
  World world;
  world.options.inline_effort = 0;
  world.options.brief_search_effort = 1;
  world.restart();
  serve_quotes(world);
  world.deploy(shopping);

  SECTION("and comes to the same") {
    CHECK(world.status(world.start()) == "achieved");
    CHECK(world.labels() == Strings{"quote(north)", "quote(south)", "buy(south)"});
    CHECK(world.runtime.offloaded[Lane::long_search] == 3);
  }
  SECTION("until a drain leaves it to the next engine") {
    const std::string id = start_searching(world);
    bool is_drained = false;
    world.engine->drain([&] { is_drained = true; });
    world.pass();
    CHECK(is_drained);
    CHECK(world.requests.empty());
    CHECK(world.stored(id).summary.progress.is_calling);
    world.restart();
    world.pass();
    CHECK(world.status(id) == "achieved");
  }
}

TEST_CASE("wherever a crash falls no answer that was recorded is asked for again") {
  for (std::uint64_t crash_after = 0; crash_after < 240; ++crash_after) {
    CAPTURE(crash_after);
    World world(crash_after);
    world.options.small_snapshot_bytes = 0;
    if (crash_after % 2 == 1) world.options.inline_effort = 0;
    world.restart();
    serve_quotes(world);
    world.deploy(ballast() + shopping);
    world.engine->start({.orchestration = "shop"}, 0ms, [](const Answer<View>& /*view*/) {});
    while (world.disk.instances().empty()) REQUIRE(world.runtime.step(world.runtime.elapsed()));
    for (std::uint64_t step = 0; step < crash_after / 4; ++step) world.runtime.step(world.runtime.elapsed());
    world.restart();
    world.pass();

    const std::string id = world.disk.instances().begin()->first;
    CHECK(world.status(id) == "achieved");
    CHECK(texts(world.view(id), "calls", "call") == Strings{"quote(north)", "quote(south)", "buy(south)"});
    // Only the call in flight may be sent twice.
    CHECK(world.requests.size() <= 4);
  }
}

TEST_CASE("each of several offers is answered by its number") {
  World world;
  world.deploy(R"(goal main; main => lookahead approve { a } || lookahead approve { either { b } or { c } };
    action a => +didA; action b => +didB; action c => +didC;)");
  const std::string id = world.start();
  world.restart();
  const View offered = granted(world.ask<View>(&Engine::get, id, 1h));
  CHECK(world.runtime.elapsed() < 1h);
  const Strings offers = texts(offered.json, "offers", "id");
  REQUIRE(offers.size() == 2);
  const auto approve = [&](Approval approval) { return world.ask<View>(&Engine::approve, id, approval); };
  CHECK(refusal(approve({std::nullopt, 1})) == Problem::Kind::invalid);
  CHECK(texts(granted(approve({std::stoull(offers[1]), 2})).json, "actions") == Strings{"c"});
  CHECK(refusal(approve({std::stoull(offers[1]), 1})) == Problem::Kind::conflict);
  CHECK(granted(approve({std::nullopt, 1})).status == workflows::Status::achieved);
}

}  // namespace
}  // namespace goalflow::orchestrator::durable
