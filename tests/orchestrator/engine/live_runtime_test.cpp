#include "orchestrator/engine/live_runtime.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <latch>
#include <numeric>

#include "orchestrator/engine/redactor.hpp"
#include "orchestrator/engine/trace.hpp"
#include "tests/orchestrator/engine/stage.hpp"

namespace goalflow::tests {
namespace {

using orchestrator::durable::Lane;
using namespace std::chrono_literals;

struct Live {
  http::EventLoop loop;
  engine::LiveRuntime runtime{loop,
                              {.sources = {.environment = [](const std::string&) { return std::nullopt; }}}};
};

TEST_CASE("the write lane keeps its order and reports on the loop") {
  Live live;
  std::vector<int> worked;
  std::vector<int> reported;
  std::vector<int> all(100);
  for (int next = 0; int& job : all) job = next++;
  for (const int job : all) {
    live.runtime.offload(
        Lane::write, [&, job] { worked.push_back(job); },
        [&, job, thread = std::this_thread::get_id()] {
          CHECK(std::this_thread::get_id() == thread);
          reported.push_back(job);
          if (job == all.back()) live.loop.stop();
        });
  }
  live.loop.run();
  CHECK(worked == all);
  CHECK(reported == all);
}

TEST_CASE("sixteen runaways leave room for other work") {
  std::latch released(1);
  Live live;
  for (int runaway = 0; runaway < 16; ++runaway)
    live.runtime.offload(Lane::compute, [&] { released.wait(); }, [] {});
  int niceness = 0;
  sigset_t blocked;
  live.runtime.offload(
      Lane::compute,
      [&] {
        niceness = getpriority(PRIO_PROCESS, gettid());
        pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
      },
      [&] { live.loop.stop(); });
  live.loop.run();
  released.count_down();
  CHECK(niceness == std::min(getpriority(PRIO_PROCESS, gettid()) + 5, 19));
  CHECK(sigismember(&blocked, SIGTERM) == 1);
}

TEST_CASE("an alarm replaces the one before it and is not early") {
  Live live;
  live.runtime.set_alarm(logic::Time::min(), [] { FAIL("a replaced alarm ran"); });
  live.runtime.set_alarm(logic::Time::max(), [] { FAIL("a replaced alarm ran"); });
  const logic::Time due = live.runtime.now() + 20ms;
  live.runtime.set_alarm(due, [&] { live.loop.stop(); });
  live.loop.run();
  CHECK(live.runtime.now() >= due);
}

TEST_CASE("stop waits for work that has begun and runs nothing more") {
  Live live;
  std::latch begun(1);
  bool finished = false;
  int callbacks = 0;
  live.runtime.offload(
      Lane::write,
      [&] {
        begun.count_down();
        std::this_thread::sleep_for(10ms);
        finished = true;
      },
      [&] { ++callbacks; });
  live.runtime.post([&] { ++callbacks; });
  live.runtime.set_alarm(live.runtime.now(), [&] { ++callbacks; });
  begun.wait();
  live.runtime.stop();
  CHECK(finished);
  live.runtime.offload(Lane::read, [&] { ++callbacks; }, [&] { ++callbacks; });
  live.loop.after(10ms, [&] { live.loop.stop(); });
  live.loop.run();
  CHECK(callbacks == 0);
}

TEST_CASE("a callback's outcome loses its token") {
  const Live live;
  const auto said =
      services::Outcome::of(logic::parse_ground_formula(R"(done("/v1/callbacks/0123456789abcdef"))"));
  CHECK(shown(live.runtime.redact(said, "0123456789abcdef")) == R"(done("/v1/callbacks/[secret]"))");
}

TEST_CASE("a span joins only a well-formed trace") {
  const std::string own = "00-11111111111111111111111111111111-2222222222222222-01";
  const std::string ids = "0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331";
  const std::string joined = "00-0af7651916cd43dd8448eb211c80319c-2222222222222222-00";
  CHECK(engine::join_trace("00-" + ids + "-00", own) == joined);
  CHECK(engine::join_trace("01-" + ids + "-00-more", own) == joined);
  for (const std::string& parent :
       {std::string(), "ff-" + ids + "-00", "00-" + ids + "-00-more", "01-" + ids + "-000",
        "00-" + ids + "-0G", "00-" + ids, "00-" + std::string(32, '0') + "-b7ad6b7169203331-01",
        "00-" + ids.substr(0, 33) + std::string(16, '0') + "-01"}) {
    CHECK(engine::join_trace(parent, own) == own);
  }
}

TEST_CASE("a redactor keeps the secrets that were used last") {
  engine::Redactor redactor;
  const auto secret = [](std::size_t number) { return fmt::format("secret-{}-end", number); };
  for (std::size_t number = 0; number <= engine::max_remembered_secrets; ++number)
    redactor.remember(secret(number));
  redactor.remember(secret(0));
  redactor.forget_oldest();
  CHECK(redactor.finds(secret(0)));
  CHECK_FALSE(redactor.finds(secret(1)));
  CHECK(redactor.finds(secret(2)));

  redactor.remember(" " + secret(2));
  redactor.forget(secret(2));
  CHECK(redactor.finds(secret(2)));

  redactor.remember(std::string(engine::max_remembered_bytes, 'x'));
  redactor.forget_oldest();
  CHECK_FALSE(redactor.finds(secret(0)));
}

}  // namespace
}  // namespace goalflow::tests
