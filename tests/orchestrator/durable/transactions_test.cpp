// Cancels, kills and resolutions of instances that have something to undo.
#include "logic/text/print.hpp"
#include "tests/orchestrator/durable/world.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using Action = Resolution::Action;
using workflows::Status;

struct Agency : World {
  /// Starts an instance that runs `plan` as a transaction.
  std::string begin(const std::string& plan) {
    deploy("goal run; run => transaction { " + plan + R"( };
      service book(N) { at "http://services.invalid"; undo { unbook(N) }; }
      service unbook(N) { at "http://services.invalid"; }
      service pay { at "http://services.invalid"; }
      action note => +noted;
      believe seat(1), seat(2), seat(3), seat(4);)");
    return start();
  }
  Answer<View> kill(const std::string& id) { return ask<View>(&Engine::kill, id); }
  void decline(std::size_t request, const std::string& reason) {
    respond(request, saying("failure(" + reason + ")"));
  }
  /// Two bookings stand, and the undo of the second has failed.
  std::string fail_an_undo() {
    std::string id = begin("book(1) >> book(2) >> pay");
    succeed(0);
    succeed(1);
    decline(2, "noFunds");
    decline(3, "tooLate");
    REQUIRE(labels() == Strings{"book(1)", "book(2)", "pay", "unbook(2)"});
    return id;
  }
};

bool is_cancelling(const logic::Term& view) { return view.find("cancelling") != nullptr; }

TEST_CASE_METHOD(Agency, "A cancel awaits the call in flight and undoes it first") {
  const std::string id = begin("book(1) >> book(2) >> pay");
  succeed(0);
  const View cancelled = granted(cancel(id));
  CHECK(cancelled.status == Status::running);
  CHECK(is_cancelling(cancelled.json));
  succeed(1);

  const std::uint64_t revision = stored(id).summary.progress.revision;
  CHECK(is_cancelling(granted(cancel(id)).json));
  CHECK(stored(id).summary.progress.revision == revision);

  succeed(2);
  succeed(3);
  CHECK(labels() == Strings{"book(1)", "book(2)", "unbook(2)", "unbook(1)"});
  CHECK(statuses == Strings{"cancelled"});
  CHECK_FALSE(is_cancelling(view(id)));
}

TEST_CASE_METHOD(Agency, "Calls that wait their turn when a cancel comes are never sent") {
  options.max_calls_per_instance = 1;
  restart();
  const std::string id = begin("for seat(N) parallel 4 { book(N) }");
  succeed(0);
  granted(cancel(id));
  for (std::size_t request = 1; request < requests.size(); ++request) succeed(request);
  CHECK_THAT(labels(),
             Catch::Matchers::UnorderedEquals(Strings{"book(1)", "book(2)", "unbook(2)", "unbook(1)"}));
  CHECK(status(id) == "cancelled");
}

TEST_CASE_METHOD(Agency, "Undo calls that wait their turn when a cancel comes are still sent") {
  options.max_calls_per_instance = 1;
  restart();
  const std::string id = begin("skip undo { unbook(1) || unbook(2) } >> fail");
  granted(cancel(id));
  for (std::size_t request = 0; request < requests.size(); ++request) succeed(request);
  CHECK(labels() == Strings{"unbook(1)", "unbook(2)"});
  CHECK(status(id) == "cancelled");
}

TEST_CASE_METHOD(Agency, "A kill ends an instance at once and undoes nothing more") {
  const std::string id = begin("book(1) >> book(2) >> await approved");
  succeed(0);
  succeed(1);
  if (GENERATE(false, true)) granted(cancel(id));
  const std::size_t sent = requests.size();
  const View killed = granted(kill(id));
  CHECK(killed.status == Status::cancelled);
  CHECK_FALSE(is_cancelling(killed.json));
  if (sent == 3) succeed(2);
  CHECK(granted(cancel(id)).status == Status::cancelled);
  CHECK(granted(kill(id)).status == Status::cancelled);
  pass(1h);
  CHECK(requests.size() == sent);
}

TEST_CASE_METHOD(Agency, "An undo that fails waits for an operator with both faults") {
  const std::string id = fail_an_undo();
  restart();
  const logic::Term waiting = view(id);
  CHECK(status(id) == "needs_attention");
  CHECK_THAT(waiting.find("error")->text(), tests::containing("noFunds") && tests::containing("tooLate"));
  CHECK(texts(waiting, "attention", "call") == Strings{"unbook(2)"});
  CHECK(texts(waiting, "attention", "undo") == Strings{"true"});

  const Action action = GENERATE(Action::resend, Action::answer, Action::fail);
  granted(resolve(id, {action}));
  if (action == Action::resend) {
    REQUIRE(requests.at(4).label == "unbook(2)");
    CHECK(requests[4].key != requests[3].key);
    succeed(4);
  }
  REQUIRE(requests.size() == (action == Action::resend ? 6 : 5));
  CHECK(requests.back().label == "unbook(1)");
  succeed(requests.size() - 1);
  CHECK(status(id) == "failed");
}

TEST_CASE_METHOD(Agency, "A cancel does not skip an undo that needs attention") {
  const std::string id = fail_an_undo();
  const View cancelled = granted(cancel(id));
  CHECK(cancelled.status == Status::needs_attention);
  CHECK(is_cancelling(cancelled.json));
  CHECK(requests.size() == 4);
  granted(resolve(id, {Action::answer}));
  succeed(4);
  CHECK(status(id) == "cancelled");
}

TEST_CASE_METHOD(Agency, "Actions leave the result however long the step that rolls them back") {
  const std::string id = begin("note >> +n(0) >> while n(N), N < 11000 { -n(N) >> +n(N + 1) } >> fail");
  CHECK(status(id) == "failed");
  CHECK(texts(view(id), "actions").empty());
}

}  // namespace
}  // namespace goalflow::orchestrator::durable
