// Literals with variables, which stand for all their instances.
#pragma once

#include <unordered_map>
#include <vector>

#include "logic/beliefs.hpp"
#include "logic/evaluate.hpp"

namespace goalflow::workflows::preparing {

/// `literal` with `_` for each argument.
logic::Formula any_like(const logic::Formula& literal);
/// `term` with `_` for each expression.
logic::Term without_expressions(const logic::Term& term);
/// `literal` with numbered variables in place of its variables, its expressions, and what is too large to
/// follow.
logic::Formula pattern_of(const logic::Formula& literal);
/// Whether two terms without expressions have an instance in common.
bool overlap(const logic::Term& a, const logic::Term& b);

/// The conditions that `guard` joins with commas or `and`.
std::vector<logic::Guard> parts_of(const logic::Guard& guard);
/// How often `variable` stands in `term`.
std::size_t occurrences(const logic::Term& variable, const logic::Term& term);
/// The literals that `update` adds or forgets. Of a formula that is no conjunction, all that it could imply.
std::vector<logic::Update> literals_of(const logic::Update& update);

/// Numbers, found by updates of literals without expressions.
class UpdateIndex {
 public:
  struct Entry {
    logic::Formula literal;
    std::uint32_t number = 0;
  };

  void add(const logic::Update& update, std::uint32_t number);
  /// The entries of the same sign whose literal overlaps that of `update`.
  std::vector<Entry> find(const logic::Update& update) const;

 private:
  struct Shelf {
    std::vector<Entry> all;
    /// Positions in `all`.
    std::unordered_map<logic::Term, std::vector<std::size_t>> fixed;
    std::vector<std::size_t> open;
  };

  /// By a hash of the signs and the predicate.
  std::unordered_map<std::size_t, Shelf> shelves_;
};

}  // namespace goalflow::workflows::preparing
