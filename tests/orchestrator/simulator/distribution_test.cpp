#include "orchestrator/simulator/distribution.hpp"

#include "orchestrator/simulator/fleet/latencies.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::orchestrator {
namespace {

using namespace std::chrono_literals;
using logic::Duration;

TEST_CASE("the share and the mean within a limit are those of the draws") {
  const Distribution distribution = GENERATE(Distribution::uniform(500ms, 4s), Distribution::exponential(2s),
                                             Distribution::normal(1s, 2s), Distribution::lognormal(1s, 9s));
  const Duration limit = GENERATE(Duration(700ms), Duration(3s), max_drawn_delay);
  constexpr int draws = 50'000;
  logic::Random random;
  double within = 0;
  double sum = 0;
  for (int draw = 0; draw < draws; ++draw) {
    const Duration delay = distribution.draw(random);
    if (delay > limit) continue;
    ++within;
    sum += static_cast<double>(delay.count());
  }
  CHECK(distribution.share_within(limit) == Approx(within / draws).margin(0.01));
  CHECK(static_cast<double>(distribution.mean_within(limit).count()) == Approx(sum / within).epsilon(0.04));
}

TEST_CASE("no draw is longer than the limit on delays") {
  const Distribution wild = Distribution::lognormal(1ms, max_drawn_delay);
  logic::Random random;
  Duration longest{};
  for (int draw = 0; draw < 2000; ++draw) longest = std::max(longest, wild.draw(random));
  CHECK(longest == max_drawn_delay);
}

TEST_CASE("a percentile is never too low and at most a thousandth too high") {
  const Duration step = GENERATE(Duration(1ms), Duration(7ms), Duration(24h));
  Latencies odd;
  Latencies all;
  for (int count = 1; count <= 10'000; ++count) (count % 2 == 0 ? all : odd).add(count * step);
  all.merge(odd);
  for (const unsigned per_mille : {1U, 100U, 500U, 990U, 1000U}) {
    const Duration exact = 10 * per_mille * step;
    CHECK(all.percentile(per_mille) >= exact);
    CHECK(all.percentile(per_mille) <= exact + (exact <= 2s ? Duration() : exact / 1000));
  }
  CHECK(all.least() == step);
  CHECK(all.mean_ms() == 5000.5 * static_cast<double>(step.count()));
}

}  // namespace
}  // namespace goalflow::orchestrator
