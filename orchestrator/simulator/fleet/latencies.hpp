// The durations of any number of runs, in bounded memory.
#pragma once

#include <cstdint>
#include <vector>

#include "logic/evaluate.hpp"
#include "orchestrator/simulator/html/page.hpp"

namespace goalflow::orchestrator {

/// Counts durations in buckets that are 1 ms wide up to two seconds, and at most 0.1% wide above. What it
/// answers does not depend on the order of adding and merging. Questions need at least one duration.
class Latencies {
 public:
  void add(logic::Duration duration);
  void merge(const Latencies& other);

  logic::Duration least() const { return least_; }
  logic::Duration most() const { return buckets_.back().most; }
  double mean_ms() const;
  /// A duration that was added, and that at least `per_mille` thousandths do not exceed. It is at most 0.1%
  /// above the shortest such one.
  logic::Duration percentile(unsigned per_mille) const;
  /// At most `count` bins of equal width, from the least duration to `end`. Longer durations are left out.
  std::vector<html::Bin> bins(std::int64_t count, logic::Duration end) const;

 private:
  struct Bucket {
    std::uint64_t count = 0;
    logic::Duration most{};
  };

  std::vector<Bucket> buckets_;
  std::uint64_t count_ = 0;
  logic::Duration least_ = logic::Duration::max();
  /// The sums of the upper and the lower 32 bits: exact, where one integer would overflow.
  std::uint64_t sum_high_ = 0;
  std::uint64_t sum_low_ = 0;
};

}  // namespace goalflow::orchestrator
