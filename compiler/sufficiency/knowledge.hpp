// KWhether: which atoms of a condition nobody has found out.
#pragma once

#include <set>
#include <span>
#include <vector>

#include "logic/formula.hpp"
#include "logic/query.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler::sufficiency {

struct UnknownAtom {
  logic::Term atom;
  std::vector<services::ServiceIndex> tellers;
  /// It stands inside a `not`.
  bool is_negated = false;
};

/// The predicates that the workflow itself has facts of: by its beliefs, inputs, updates and what its
/// services achieve.
std::set<logic::Predicate> recorded_predicates(const workflows::Workflow& workflow);

/// What is known at one moment of a run.
class Knowledge {
 public:
  /// `told` are the patterns that the answers so far have settled, with or without giving a fact.
  Knowledge(const workflows::Declarations& declarations, const std::set<logic::Predicate>& recorded,
            logic::Beliefs& beliefs, std::span<const logic::Term> told)
      : catalog_(declarations.catalog),
        recorded_(recorded),
        beliefs_(beliefs),
        query_(beliefs, {}),
        told_(told) {}

  /// Empty if it is known whether `guard` holds. `not p`, and a search among recorded facts, ask only what is
  /// believed, so they are unknown only where a service could have told more.
  std::vector<UnknownAtom> unknown_in(const logic::Guard& guard, const logic::Bindings& given);

 private:
  using Unknowns = std::vector<UnknownAtom>;

  void scan(const logic::Guard& guard, Unknowns& found);
  void scan_in_turn(std::span<const logic::Guard> parts, Unknowns& found);
  void scan_literal(const logic::Formula& literal, Unknowns& found);
  void scan_derivations(const logic::Term& atom, Unknowns& found);
  bool is_settled(const logic::Term& atom);
  std::vector<services::ServiceIndex> tellers_of(const logic::Term& atom) const;

  const services::Catalog& catalog_;
  const std::set<logic::Predicate>& recorded_;
  logic::Beliefs& beliefs_;
  logic::Query query_;
  std::span<const logic::Term> told_;
  bool is_negated_ = false;
  /// The derived atoms that are being scanned.
  std::vector<logic::Term> deriving_;
};

}  // namespace goalflow::compiler::sufficiency
