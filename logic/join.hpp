// The fast path of a query: a guard of atoms over plain values is solved by nested loops, with no unifier.
#pragma once

#include <boost/container/static_vector.hpp>
#include <functional>

#include "logic/beliefs.hpp"
#include "logic/bindings.hpp"

namespace goalflow::logic {

/// Finds what Resolution would, in the same order.
class Join {
 public:
  /// Adds its steps to `work`. All three must outlive it, and `given` must not change meanwhile.
  Join(const Beliefs& beliefs, const Bindings& given, std::size_t& work)
      : beliefs_(beliefs), given_(given), work_(work) {}

  /// As `Query::solve`, once. Returns false, having done nothing, unless the guard is a list of atoms, `=`,
  /// `!=` and `not`, each argument is a variable or a value, and nothing is derived or a placeholder.
  bool solve(const Guard& guard, const std::function<bool(Bindings&&)>& visit);

 private:
  /// Bounds the recursion and the look-up of a variable.
  static constexpr std::size_t capacity = 64;

  struct Slot {
    const Term* variable = nullptr;
    const Term* value = nullptr;
  };
  /// A bit for each slot.
  using Slots = std::uint64_t;

  /// These three say whether the term is fit for a join, and add to `bound` what has a value after it.
  bool admits_all(const Guard& guard, Slots& bound);
  bool admits(const Guard& condition, Slots& bound);
  bool admits_argument(const Term& argument, Slots& bound, std::size_t& unbound);

  /// These return true once `visit` has asked to stop, or without it at the first proof.
  using Visit = const std::function<bool(Bindings&&)>*;
  bool prove(std::span<const Guard> conditions, Visit visit);
  bool prove_by_each_fact(const Term& pattern, std::span<const Guard> rest, Visit visit);
  bool prove_by(const Formula& fact, const Term& pattern, std::span<const Guard> rest, Visit visit);

  Slot* slot_of(const Term& variable);
  /// Null pointer for a variable without a value.
  const Term* value_of(const Term& argument);
  void count_step();

  const Beliefs& beliefs_;
  const Bindings& given_;
  std::size_t& work_;
  /// In order of first occurrence.
  boost::container::static_vector<Slot, capacity> slots_;
  Slots are_given_ = 0;
  std::size_t choices_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace goalflow::logic
