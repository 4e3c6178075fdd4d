// What a program says about its atoms as a whole.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "compiler/orch/program.hpp"
#include "logic/belief_store.hpp"
#include "logic/formula.hpp"

namespace goalflow::compiler::warnings {

/// Whether a further warning would still be shown, and so is worth looking for.
inline bool has_room(const logic::Diagnostics& diagnostics) {
  return diagnostics.warnings() < logic::max_diagnostics;
}

/// Why the laws do not allow `formula`, as a clause.
std::string_view contradiction_in(const logic::Formula& formula);

class Atoms {
 public:
  explicit Atoms(const Program& program);

  /// Whether any belief, law, update or output has an atom with the name and number of arguments of `atom`.
  bool is_stated(const logic::Term& atom) const { return stated_.contains(logic::Predicate::of(atom)); }
  bool is_in_laws(const logic::Term& atom) const { return in_laws_.contains(logic::Predicate::of(atom)); }
  /// In order.
  const std::vector<std::string>& stated_names() const { return stated_names_; }

  /// A hint at the stated atom that `atom` may be meant for; empty if there is none.
  std::string similar_to(const logic::Term& atom) const;
  /// Whether `formula` is believed false at the start, and nothing that a run does bears on that.
  bool stays_false(const logic::Formula& formula) const;

 private:
  const logic::Theory& theory_;
  logic::BeliefStore at_start_;
  /// The predicates whose truth a run can change, and those that anything states at all.
  std::set<logic::Predicate> changing_;
  std::set<logic::Predicate> stated_;
  std::set<logic::Predicate> in_laws_;
  std::vector<std::string> stated_names_;
};

}  // namespace goalflow::compiler::warnings
