// What the engine keeps in memory and on disk, and how it bears overload and damage.
#include "tests/orchestrator/durable/world.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using enum Problem::Kind;

const std::string calling = R"(goal run; run => book(!booked);
                               service book { achieves booked; at "http://services.invalid"; })";

TEST_CASE_METHOD(World, "Instances that only wait are not in memory and all wake in time") {
  constexpr std::size_t count = 1200;
  options.max_resident = 100;
  restart();
  deploy("goal run; run => wait 1h;");
  for (std::size_t started = 0; started < count; ++started) start();
  CHECK(engine->metrics().resident == 0);
  restart();
  const std::size_t reads = runtime.offloaded[Lane::read];
  pass(1h - 1ms);
  CHECK(runtime.offloaded[Lane::read] - reads < 10);
  CHECK(disk.count("waiting") == count);
  pass(1s);
  CHECK(disk.count("achieved") == count);
}

TEST_CASE_METHOD(World, "Steps that are ready together share a commit and all their calls are recovered") {
  constexpr std::size_t count = 1200;
  deploy(calling);
  start();
  Replies<View> replies;
  for (std::size_t started = 1; started < count; ++started) engine->start({"shop"}, 0s, replies.next());
  pass();
  CHECK(engine->metrics().steps_committed == count);
  CHECK(engine->metrics().commits == 2);
  CHECK(engine->metrics().calls_in_flight == count);

  options.max_resident = 100;
  serve = [](Request& request) { request.respond(request.success); };
  restart();
  pass(1s);
  CHECK(disk.count("achieved") == count);
  CHECK(requests.size() == 2 * count);
}

TEST_CASE_METHOD(World, "Starts past the limit are refused until there is room") {
  options.max_resident = 2;
  restart();
  deploy(calling);
  const std::string id = start();
  start();
  CHECK(refusal(try_start()) == overloaded);
  CHECK(tell(id, {"noted"}).has_value());
  succeed(0);
  CHECK(try_start().has_value());
}

TEST_CASE_METHOD(World, "Requests past the limits of the queues are refused and have no effect") {
  options.max_queued_per_instance = 3;
  options.max_pending_requests = 4;
  restart();
  deploy("goal run; run => await go;");
  const std::string id = start();
  Replies<View> told;
  Replies<std::uint64_t> counted;
  for (int number = 0; number < 10; ++number) {
    engine->tell(id, {formula("note(" + std::to_string(number) + ")")}, told.next());
    engine->count("waiting", counted.next());
  }
  pass();
  CHECK(told.count(overloaded) == 7);
  CHECK(counted.count(overloaded) == 6);
  CHECK(texts(view(id), "beliefs") == Strings{"note(0)", "note(1)", "note(2)"});
}

TEST_CASE_METHOD(World, "Only a step that takes long leaves the engine's thread") {
  deploy("goal run; run => while spin { skip };");
  const std::size_t compilations = runtime.offloaded[Lane::compute];
  start();
  CHECK(runtime.offloaded[Lane::compute] == compilations);
  const View spinning = granted(try_start({.orchestration = "shop", .start = {{formula("spin")}}}));
  CHECK(runtime.offloaded[Lane::compute] == compilations + 1);
  CHECK(spinning.status == workflows::Status::failed);
  CHECK_THAT(spinning.json.find("error")->text(), tests::containing("limit"));
}

TEST_CASE_METHOD(World, "Only instances that have ended expire") {
  const bool expires = GENERATE(true, false);
  options.retention = expires ? std::optional{1h} : std::nullopt;
  restart();
  deploy("goal run; run => await go;");
  const std::string waiting = start();
  const std::string done = start();
  pass(2h);
  granted(tell(done, {"go"}));
  pass(59min);
  CHECK(disk.instances().size() == 2);
  pass(5min);
  CHECK(status(waiting) == "waiting");
  CHECK(ask<View>(&Engine::get, done, 0s).has_value() != expires);
  CHECK(engine->metrics().expired == (expires ? 1 : 0));
}

TEST_CASE_METHOD(World, "A hundred thousand polls keep the stored state flat") {
  constexpr std::size_t polls = 100'000;
  const bool uses_journal = GENERATE(false, true);
  if (uses_journal) options.small_snapshot_bytes = 0;
  restart();
  deploy(ballast() + R"(goal run; run => while not ready { probe(?ready) >> wait 1s };
                        service probe { tells ready; http GET "http://services.invalid"; })");
  std::size_t count = 0;
  serve = [&, not_yet = saying("~ready")](Request& request) {
    request.respond(++count < polls ? not_yet : request.success);
    requests.clear();
  };
  // The most that recovery would have read, during the first hundred polls and during all.
  std::size_t early_bytes = 0;
  std::size_t most_bytes = 0;
  bool had_journal = false;
  disk.on_change = [&](const store::Change& change) {
    const store::Stored& state = stored(change.summary.origin.id);
    std::size_t bytes = state.snapshot.size();
    for (const std::string& events : state.journal) bytes += events.size();
    most_bytes = std::max(most_bytes, bytes);
    if (count <= 100) early_bytes = most_bytes;
    had_journal = had_journal || !state.journal.empty();
  };
  const std::string id = start();
  pass(std::chrono::seconds(polls / 2));
  restart();
  pass(std::chrono::seconds(polls));
  CHECK(status(id) == "achieved");
  CHECK(count == polls);
  CHECK(had_journal == uses_journal);
  CHECK(most_bytes < 2 * early_bytes);
  CHECK(view(id).find("truncated") != nullptr);
}

TEST_CASE_METHOD(World, "A change on disk is acknowledged even if it cannot be read back") {
  deploy("goal run; run => await go;");
  disk.on_change = [&](const store::Change& /*change*/) { disk.reads_fail = true; };
  const View started = granted(try_start({"shop"}, 1s));
  CHECK(started.status == workflows::Status::waiting);
  disk.reads_fail = false;
  const View told = granted(tell(started.id, {"go"}));
  CHECK(told.status == workflows::Status::achieved);
  CHECK(texts(told.json, "beliefs") == Strings{"go"});
  CHECK(told.json.find("truncated") != nullptr);
}

TEST_CASE("A timer is not lost with a request whose read fails") {
  for (const std::uint64_t seed : tests::seeds(20)) {
    for (std::size_t steps = 0; steps < 5; ++steps) {
      CAPTURE(tests::replay(seed), steps);
      World world{seed};
      world.deploy("goal run; run => wait 1h;");
      const std::string id = world.start();
      world.runtime.stall(1h);
      for (std::size_t step = 0; step < steps; ++step) world.runtime.step({});
      world.disk.reads_fail = true;
      std::ignore = world.tell(id, {"noted"});
      world.disk.reads_fail = false;
      world.pass(1min);
      REQUIRE(world.status(id) == "achieved");
    }
  }
}

TEST_CASE_METHOD(World, "An instance that cannot be read is set aside and stops no other") {
  deploy("goal run; run => wait 1h;");
  const std::string damaged = start();
  const std::string sound = start();
  store::Change change{.summary = stored(damaged).summary, .snapshot = "rubbish"};
  ++change.summary.progress.revision;
  REQUIRE(disk.commit({&change, 1}).empty());
  pass(2h);
  CHECK(status(sound) == "achieved");
  CHECK(status(damaged) == "needs_attention");
  REQUIRE(errors.size() == 1);
  CHECK_THAT(errors.front(), tests::containing(damaged));
  CHECK(refusal(tell(damaged, {"noted"})) == unavailable);
}

}  // namespace
}  // namespace goalflow::orchestrator::durable
