// Ground formulas as clauses over numbered variables.
#pragma once

#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "logic/term.hpp"

namespace goalflow::logic {

/// A set of clauses that can hold just when the added formulas can. It grows linearly with them, because
/// further variables stand for parts that would multiply out.
class Clauses {
 public:
  /// Twice the number of a variable, plus 1 if it is negated.
  using Literal = std::uint32_t;
  static constexpr std::uint32_t variable_of(Literal literal) { return literal >> 1U; }
  static constexpr bool is_negated(Literal literal) { return (literal & 1U) != 0; }
  static constexpr Literal negation_of(Literal literal) { return literal ^ 1U; }

  Clauses() = default;
  /// Shares the variables of `base`, which must outlive it and not change, but none of its clauses.
  explicit Clauses(const Clauses* base);

  /// Requires that `formula` has `value`. Whatever is no connective or constant counts as an atom.
  void add(const Formula& formula, bool value);

  std::size_t size() const { return ends_.size(); }
  std::span<const Literal> operator[](std::size_t clause) const {
    const std::size_t begin = clause == 0 ? 0 : ends_[clause - 1];
    return {literals_.data() + begin, ends_[clause] - begin};
  }

  std::size_t variables() const { return first_variable_ + atoms_.size(); }
  /// The literal that says `atom`, if a formula mentioned it.
  std::optional<Literal> find(const Term& atom) const;
  /// The atom of `literal`; null pointer if its variable stands for a part of a formula.
  const Term* atom_of(Literal literal) const;

 private:
  struct Part {
    const Formula* formula;
    bool value;
  };

  /// Requires `part` or one of `others`.
  void add_clause(std::vector<Literal> others, Part part);
  /// Requires one of `parts` or of `others`.
  void add_any(std::vector<Literal> others, std::span<const Part> parts);
  /// A literal that implies `part`.
  Literal literal_for(Part part);
  Literal new_variable(std::optional<Term> atom);
  void store(std::span<const Literal> clause);

  const Clauses* base_ = nullptr;
  /// Variable 0 is the constant `true`, which no stored clause holds.
  std::uint32_t first_variable_ = 1;
  std::vector<std::optional<Term>> atoms_;
  boost::unordered_flat_map<Term, Literal, std::hash<Term>> by_atom_;
  /// By the value that the literal implies.
  std::array<boost::unordered_flat_map<Term, Literal, std::hash<Term>>, 2> by_part_;
  std::vector<Literal> literals_;
  std::vector<std::size_t> ends_;
};

}  // namespace goalflow::logic
