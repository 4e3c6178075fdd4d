// Warnings about guards and the values in them.
#pragma once

#include "compiler/warnings/atoms.hpp"

namespace goalflow::compiler::warnings {

/// Warns of a function without its prefix, which is only a compound. `is_operand` says that the value of
/// `term` itself is computed with.
void review_operands(const logic::Term& term, bool is_operand, const logic::Location& where,
                     logic::Diagnostics& diagnostics);

class GuardReviewer {
 public:
  GuardReviewer(const Program& program, const Atoms& atoms, logic::Diagnostics& diagnostics)
      : theory_(program.declarations.theory), atoms_(atoms), diagnostics_(diagnostics) {}

  /// Warns if `guard` can never hold, and of its atoms and functions that look misspelt.
  void review(const logic::Guard& guard, const logic::Location& where);

 private:
  void review_spelling(const logic::Term& atom, const logic::Location& where);
  std::optional<std::string> why_never(const logic::Guard& guard) const;
  bool mentions_derived(const logic::Term& term) const;

  std::shared_ptr<const logic::Theory> theory_;
  const Atoms& atoms_;
  logic::Diagnostics& diagnostics_;
  std::size_t spelling_searches_ = 0;
};

}  // namespace goalflow::compiler::warnings
