// What the constructs of a process read and write, and the order that follows from it.
#pragma once

#include <span>
#include <vector>

#include "compiler/owls/process.hpp"

namespace goalflow::compiler::owls {

struct Footprint {
  /// Slots.
  Names reads;
  Names writes;
  /// The names of the atoms that its processes require, and of those that they achieve.
  Names wants;
  Names gives;

  /// Of all of `constructs`, with their parts.
  static Footprint of(std::span<const Construct> constructs);
  static Footprint of(const Construct& construct) { return of({&construct, 1}); }
  /// Whether it reads a slot that `other` writes.
  bool reads_from(const Footprint& other) const;
};

/// Groups `parts` so that each comes in a later stage than those whose values it reads, and, with
/// `by_preconditions`, where possible than those that achieve what it requires. Of parts that wait for each
/// other, the first goes first.
std::vector<std::vector<const Construct*>> stages_of(std::span<const Construct> parts, bool by_preconditions);

}  // namespace goalflow::compiler::owls
