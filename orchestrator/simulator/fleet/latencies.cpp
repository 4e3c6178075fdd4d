#include "orchestrator/simulator/fleet/latencies.hpp"

#include <algorithm>
#include <bit>

namespace goalflow::orchestrator {
namespace {

/// Durations that agree in so many leading bits share a bucket.
constexpr unsigned significant_bits = 11;

std::size_t bucket_of(std::uint64_t ms) {
  const auto width = static_cast<unsigned>(std::bit_width(ms));
  const unsigned shift = std::max(width, significant_bits) - significant_bits;
  return (std::size_t{shift} << (significant_bits - 1)) + (ms >> shift);
}

}  // namespace

void Latencies::add(logic::Duration duration) {
  const auto ms = static_cast<std::uint64_t>(duration.count());
  const std::size_t index = bucket_of(ms);
  if (index >= buckets_.size()) buckets_.resize(index + 1);
  ++buckets_[index].count;
  buckets_[index].most = std::max(buckets_[index].most, duration);
  ++count_;
  least_ = std::min(least_, duration);
  sum_low_ += ms;
  sum_high_ += sum_low_ >> 32U;
  sum_low_ &= UINT32_MAX;
}

void Latencies::merge(const Latencies& other) {
  buckets_.resize(std::max(buckets_.size(), other.buckets_.size()));
  for (std::size_t index = 0; index < other.buckets_.size(); ++index) {
    buckets_[index].count += other.buckets_[index].count;
    buckets_[index].most = std::max(buckets_[index].most, other.buckets_[index].most);
  }
  count_ += other.count_;
  least_ = std::min(least_, other.least_);
  sum_low_ += other.sum_low_;
  sum_high_ += other.sum_high_ + (sum_low_ >> 32U);
  sum_low_ &= UINT32_MAX;
}

double Latencies::mean_ms() const {
  return ((static_cast<double>(sum_high_) * 0x1p32) + static_cast<double>(sum_low_)) /
         static_cast<double>(count_);
}

logic::Duration Latencies::percentile(unsigned per_mille) const {
  const std::uint64_t rank = std::max<std::uint64_t>(((count_ * per_mille) + 999) / 1000, 1);
  std::uint64_t seen = 0;
  for (const Bucket& bucket : buckets_) {
    seen += bucket.count;
    if (seen >= rank) return bucket.most;
  }
  return most();
}

std::vector<html::Bin> Latencies::bins(std::int64_t count, logic::Duration end) const {
  const logic::Duration width = ((end - least_) / count) + logic::Duration(1);
  std::vector<html::Bin> bins(((end - least_) / width) + 1);
  logic::Duration from = least_;
  for (html::Bin& bin : bins) {
    bin.from_ms = static_cast<double>(from.count());
    from += width;
    bin.to_ms = static_cast<double>(from.count());
  }
  for (const Bucket& bucket : buckets_) {
    if (bucket.count == 0 || bucket.most > end) continue;
    bins[(bucket.most - least_) / width].share +=
        static_cast<double>(bucket.count) / static_cast<double>(count_);
  }
  return bins;
}

}  // namespace goalflow::orchestrator
