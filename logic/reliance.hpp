// Learning whether a change of beliefs can alter the answers to some guards.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "logic/beliefs.hpp"

namespace goalflow::logic {

/// What some guards read of a belief base, as it stood when they were asked.
class Reliance {
 public:
  Reliance() = default;
  /// On nothing yet.
  explicit Reliance(const Beliefs& beliefs) : whole_(version_of(beliefs)) {}

  /// Takes note of a guard that is asked of `beliefs`, which `carry_over` has last accepted.
  void add(const Guard& guard, const Beliefs& beliefs);
  /// Whether the guards surely have the same answers in `beliefs`, in the same order.
  bool carry_over(const Beliefs& beliefs);

 private:
  using Version = std::pair<std::uint64_t, std::uint64_t>;
  static Version version_of(const Beliefs& beliefs) { return {beliefs.fingerprint(), beliefs.last_stamp()}; }

  Version whole_;
  bool reads_all_ = false;
  /// By the hash of a predicate, one of its atoms and the fingerprint of its facts.
  std::unordered_map<std::size_t, std::pair<Term, std::uint64_t>> predicates_;
};

}  // namespace goalflow::logic
