// The atoms whose truth can change when others change.
#pragma once

#include <set>

#include "logic/formula.hpp"
#include "workflows/search/prepare.hpp"
#include "workflows/search/prepare_patterns.hpp"

namespace goalflow::workflows::preparing {

/// A tangle is a set of atoms that laws connect. One more holds every predicate of a belief, update or output
/// that is no conjunction of literals, with the atoms that laws connect to these.
class Tangles {
 public:
  using Id = std::uint32_t;

  explicit Tangles(const PrepareProblem& problem);

  /// Whether the predicate of `literal` stands in such a belief, update or output.
  bool is_vague(const logic::Formula& literal) const;
  /// The atoms of the laws that `literal` may be about, each with its tangle.
  std::vector<UpdateIndex::Entry> law_atoms(const logic::Formula& literal) const;
  /// Those of all instances of `literal`.
  std::set<Id> of(const logic::Formula& literal) const;
  /// They may have `_` for arguments.
  std::span<const logic::Term> atoms(Id tangle) const { return atoms_[tangle]; }

  /// The sets of atoms from which one law yields the ground `literal`; nothing unless it is a positive
  /// literal of the laws that can follow in no other way.
  std::optional<std::vector<std::vector<logic::Term>>> premises(const logic::Formula& literal) const;

 private:
  static constexpr Id vague_tangle = 0;

  void note(const logic::Formula& formula);

  const logic::LawIndex& laws_;
  std::set<logic::Predicate> vague_;
  UpdateIndex law_atoms_;
  /// By tangle.
  std::vector<std::vector<logic::Term>> atoms_{1};
  std::vector<bool> is_horn_;
};

}  // namespace goalflow::workflows::preparing
