// What becomes of calls: crashes, callbacks, cancels, resolutions and drains.
#include "tests/orchestrator/durable/world.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using enum Problem::Kind;
using Action = Resolution::Action;
using services::Outcome;
using workflows::Status;

struct Shop : World {
  /// Starts an instance that runs `plan`.
  std::string begin(const std::string& plan) {
    deploy("goal run; run => " + plan + R"(;
      service book { achieves booked; at "http://services.invalid"; timeout 1m; }
      service ask { achieves asked; at "http://services.invalid"; }
      service charge { achieves paid; http POST "http://services.invalid"; retry 1; }
      service ship { achieves shipped; http POST "http://services.invalid"; })");
    return start();
  }
  Strings outcomes(const std::string& id) { return texts(view(id), "calls", "outcome"); }
};

TEST_CASE_METHOD(Shop, "After a crash only a repeatable call in flight is sent again") {
  const std::string id = begin("book(!booked) || ask(!asked) || charge(!paid)");
  REQUIRE(labels() == Strings{"book", "ask", "charge"});
  respond(1, std::nullopt);
  restart();
  pass();
  REQUIRE(labels() == Strings{"book", "ask", "charge", "book"});
  CHECK(requests[3].key == requests[0].key);
  CHECK(requests[3].token == requests[0].token);
  CHECK(requests[2].token.empty());
  CHECK(texts(view(id), "attention", "call") == Strings{"charge"});
  CHECK(statuses == Strings{"needs_attention"});
  CHECK(engine->metrics().needed_attention == 1);
  CHECK(call_back(requests[1].token, "asked").has_value());
}

TEST_CASE_METHOD(Shop, "A call that a timer begins during recovery is not taken for a lost one") {
  begin("book(!booked) || { wait 1s >> { charge(!paid) || ask(!asked) } }");
  runtime.stall(1s);
  restart();
  pass();
  CHECK(labels() == Strings{"book", "book", "charge", "ask"});
  CHECK(statuses.empty());
}

TEST_CASE_METHOD(Shop, "Fifty identical callbacks continue the instance once") {
  begin("book(!booked) >> ship(!shipped)");
  const bool is_early = GENERATE(false, true);
  if (!is_early) respond(0, std::nullopt);
  Replies<void> replies;
  for (int twin = 0; twin < 50; ++twin)
    engine->call_back(requests[0].token, saying("booked"), replies.next());
  pass();
  if (is_early) respond(0, std::nullopt);
  pass(1h);
  CHECK(replies.count() == 1);
  CHECK(replies.count(conflict) == 49);
  CHECK(labels() == Strings{"book", "ship"});
  CHECK(statuses.empty());
}

TEST_CASE_METHOD(Shop, "A callback has the timeout of its service or else a day") {
  const bool has_timeout = GENERATE(true, false);
  const std::string id = begin(has_timeout ? "book(!booked)" : "ask(!asked)");
  respond(0, std::nullopt);
  restart();
  pass((has_timeout ? 1min : 24h) - 1ms);
  CHECK(status(id) == "waiting");
  SECTION("the callback wins") {
    CHECK(call_back(requests[0].token, has_timeout ? "booked" : "asked").has_value());
    pass(1h);
    CHECK(statuses == Strings{"achieved"});
  }
  SECTION("the timeout wins") {
    runtime.stall(1ms);
    CHECK(refusal(call_back(requests[0].token, "booked")) == conflict);
    CHECK(statuses == Strings{"needs_attention"});
  }
}

TEST_CASE_METHOD(Shop, "A token that was not given out is not found") {
  const std::string id = begin("book(!booked) || ask(!asked)");
  const std::string token = requests[0].token;
  for (std::size_t position = 0; position < token.size(); ++position) {
    std::string changed = token;
    changed[position] = token[position] == '1' ? '2' : '1';
    CHECK(refusal(call_back(changed, "booked")) == not_found);
    CHECK(refusal(call_back(token.substr(0, position), "booked")) == not_found);
  }
  CHECK(outcomes(id) == Strings{"pending", "pending"});
}

TEST_CASE_METHOD(Shop, "Cancel takes effect at once in an hour's backoff") {
  const std::string id = begin("charge(!paid)");
  Outcome busy = Outcome::without_answer(Outcome::Kind::busy, services::reasons::status);
  busy.retry_after = 1h;
  respond(0, busy);
  REQUIRE(stored(id).summary.progress.wake_at == runtime.now() + 1h);
  CHECK(granted(cancel(id)).status == Status::cancelled);
  CHECK(runtime.elapsed() == 0s);
  CHECK(granted(cancel(id)).status == Status::cancelled);
  pass(2h);
  CHECK(requests.size() == 1);
  CHECK(outcomes(id) == Strings{"failed"});
  CHECK(statuses == Strings{"cancelled"});
}

TEST_CASE_METHOD(Shop, "A cancelled call in flight stays unknown and nothing follows it") {
  const std::string id = begin("charge(!paid) >> ship(!shipped)");
  granted(cancel(id));
  succeed(0);
  CHECK(labels() == Strings{"charge"});
  CHECK(outcomes(id) == Strings{"unknown"});
  CHECK(engine->metrics().resident == 0);
}

TEST_CASE_METHOD(Shop, "An instance that has ended otherwise cannot be cancelled") {
  CHECK(refusal(cancel(begin("skip"))) == conflict);
}

TEST_CASE_METHOD(Shop, "An operator answers or resends or fails a call") {
  const std::string id = begin("charge(!paid) >> ship(!shipped)");
  CHECK(refusal(resolve(id, {Action::fail})) == conflict);
  respond(0, silence());
  CHECK(granted(ask<View>(&Engine::get, id, 1h)).status == Status::needs_attention);
  CHECK(runtime.elapsed() == 0s);
  restart();
  SECTION("answer") {
    CHECK(refusal(resolve(id, {.action = Action::answer, .answer = formula("shipped")})) == invalid);
    CHECK(granted(resolve(id, {Action::answer})).status == Status::running);
    CHECK(labels() == Strings{"charge", "ship"});
  }
  SECTION("resend") {
    granted(resolve(id, {Action::resend}));
    REQUIRE(labels() == Strings{"charge", "charge"});
    CHECK(requests[1].key == requests[0].key);
    respond(1, silence());
    CHECK(statuses == Strings{"needs_attention", "running", "needs_attention"});
  }
  SECTION("fail") {
    CHECK(granted(resolve(id, {Action::fail})).status == Status::failed);
    CHECK(labels() == Strings{"charge"});
  }
}

TEST_CASE_METHOD(Shop, "Of two calls that need attention the operator names one") {
  const std::string id = begin("charge(!paid) || ship(!shipped)");
  restart();
  pass();
  CHECK(refusal(resolve(id, {Action::answer})) == invalid);
  const View half = granted(resolve(id, {Action::answer, requests[1].call}));
  CHECK(texts(half.json, "attention", "call") == Strings{"charge"});
  CHECK(refusal(resolve(id, {Action::answer, requests[1].call})) == conflict);
  CHECK(granted(resolve(id, {Action::answer})).status == Status::achieved);
}

TEST_CASE_METHOD(Shop, "Calls past the limit of one instance wait their turn") {
  options.max_calls_per_instance = 2;
  restart();
  begin("charge(!paid) || book(!booked) || ship(!shipped)");
  CHECK(labels() == Strings{"charge", "book"});
  respond(1, std::nullopt);
  CHECK(labels() == Strings{"charge", "book", "ship"});
}

TEST_CASE_METHOD(Shop, "A drain waits for calls in flight and leaves the next to the next engine") {
  const std::string id = begin("charge(!paid) >> ship(!shipped)");
  Replies<View> waiting;
  engine->get(id, 1h, waiting.next());
  bool is_drained = false;
  engine->drain([&] { is_drained = true; });
  CHECK(refusal(try_start()) == unavailable);
  CHECK(waiting.count() == 1);
  CHECK(!is_drained);
  succeed(0);
  CHECK(is_drained);
  pass(1h);
  CHECK(labels() == Strings{"charge"});

  restart();
  pass();
  succeed(1);
  CHECK(labels() == Strings{"charge", "ship"});
  CHECK(statuses == Strings{"achieved"});
}

TEST_CASE_METHOD(Shop, "While commits fail nothing is acknowledged or sent and answers are kept") {
  const std::string id = begin("charge(!paid) >> ship(!shipped)");
  disk.writes_fail = true;
  CHECK(refusal(try_start()) == unavailable);
  CHECK(refusal(tell(id, {"noted"})) == unavailable);
  CHECK(refusal(cancel(id)) == unavailable);
  CHECK(refusal(put_service("cab", "achieves taxi;")) == unavailable);
  CHECK(refusal(ask<Deployed>(&Engine::deploy, "shop", "orchestration shop; goal run; run => skip;")) ==
        unavailable);
  succeed(0);
  pass(1min);
  CHECK(labels() == Strings{"charge"});
  CHECK(outcomes(id) == Strings{"pending"});
  CHECK(engine->metrics().store_fails);
  CHECK_THAT(errors.back(), tests::containing("the disk is full"));

  disk.writes_fail = false;
  pass(1min);
  CHECK(labels() == Strings{"charge", "ship"});
  CHECK(texts(view(id), "beliefs") == Strings{"paid"});
  CHECK(disk.instances().size() == 1);
  CHECK(engine->services().empty());
  CHECK(!engine->metrics().store_fails);
}

}  // namespace
}  // namespace goalflow::orchestrator::durable
