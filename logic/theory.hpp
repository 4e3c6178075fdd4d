// The part of an orchestration's knowledge that never changes.
#pragma once

#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

/// `head :- body`.
struct Derivation {
  Term head;
  Guard body;
};

class LawIndex;

class Theory {
 public:
  Theory() = default;
  /// `laws` are ground. In each of `uniques`, the arguments other than `_` are the key.
  Theory(std::vector<Formula> laws, std::vector<Term> uniques, std::vector<Derivation> derivations);

  const std::vector<Formula>& laws() const { return laws_; }
  const std::vector<Term>& uniques() const { return uniques_; }
  const std::vector<Derivation>& derivations() const { return derivations_; }

  /// The laws as clauses; see law_index.hpp.
  const LawIndex& index() const;

  /// The conjuncts of laws that mention the ground `atom`.
  std::span<const Formula> laws_about(const Term& atom) const;
  /// The indices in `derivations()` of those whose head may have the predicate of `atom`, in written order.
  std::span<const std::size_t> derivations_for(const Term& atom) const;

  /// Whether the laws and `formula` can hold together. The laws alone must be consistent. An atom with
  /// variables counts as a proposition of its own, here and in `entails`.
  bool allows(const Formula& formula) const;
  /// Whether the laws and `premise` entail `conclusion`.
  bool entails(const Formula& premise, const Formula& conclusion) const;

 private:
  std::shared_ptr<const LawIndex> index_;
  std::vector<Formula> laws_;
  std::vector<Term> uniques_;
  std::vector<Derivation> derivations_;
  std::unordered_map<Term, std::vector<Formula>> laws_by_atom_;
  std::unordered_map<std::size_t, std::vector<std::size_t>> derivations_by_predicate_;
};

}  // namespace goalflow::logic
