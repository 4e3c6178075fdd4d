// Two-way unification with backtracking.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "logic/bindings.hpp"
#include "logic/term.hpp"

namespace goalflow::logic {

/// Whether `term` unifies with another such term only if they are equal.
inline bool is_plain_value(const Term& term) {
  return term.is_ground() && !term.has_expression() && !term.has_placeholder();
}

/// Works on cells: variables that `rename` made. Any other named variable is a constant to it.
class Unifier {
 public:
  /// Pairs of a variable and its cell.
  using Renaming = std::vector<std::pair<Term, Term>>;

  struct Mark {
    std::size_t cells = 0;
    std::size_t trail = 0;
  };

  /// `term` with the values of `given`, and a cell for each other named variable.
  Term rename(const Term& term, Renaming& renaming, const Bindings& given = {});

  /// On failure some cells may be left bound; go back to a mark.
  bool unify(const Term& a, const Term& b);

  /// `term` with the values of its cells.
  Term resolve(const Term& term) const { return resolve(term, 0); }

  /// Binds each variable of `renaming` whose cell has a ground value.
  void export_to(const Renaming& renaming, Bindings& bindings) const;

  Mark mark() const { return {cells_.size(), trail_.size()}; }
  void undo(Mark mark);

  /// How many list items have been copied to split lists, which callers count as work.
  std::size_t items_copied() const { return items_copied_; }

  /// Whether a placeholder unifies with any other term but a placeholder. The cells in that term then stand
  /// for placeholders.
  bool is_hopeful = true;

 private:
  const Term& follow(const Term& term) const;
  Term resolve(const Term& term, std::size_t depth) const;
  bool assign(const Term& cell, const Term& value);
  void assume(const Term& placeholder, const Term& term);
  bool unify_lists(const Term& a, const Term& b);
  bool unify_objects(const Term& a, const Term& b);

  std::vector<std::optional<Term>> cells_;
  std::vector<std::size_t> trail_;
  std::size_t items_copied_ = 0;
};

}  // namespace goalflow::logic
