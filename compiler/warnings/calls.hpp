// Warnings about calls that no service can match.
#pragma once

#include "compiler/warnings/atoms.hpp"
#include "services/matching.hpp"

namespace goalflow::compiler::warnings {

class CallReviewer {
 public:
  CallReviewer(const Program& program, const Atoms& atoms, logic::Diagnostics& diagnostics)
      : theory_(*program.declarations.theory),
        catalog_(program.declarations.catalog),
        atoms_(atoms),
        diagnostics_(diagnostics) {}

  /// A call with a goal.
  void review(const CallStep& call, const logic::Location& where);
  /// A direct call of the service `name`.
  void review_direct(const std::string& name, const logic::Location& where);

 private:
  void warn_of_mismatch(const services::Service& service, const services::Mismatch& mismatch,
                        const logic::Location& where);
  std::optional<logic::Term> never_bound(const services::Service& service) const;
  bool may_follow(const services::Service& service, const logic::Term& atom) const;
  std::optional<services::Mismatch> obstacle(services::ServiceIndex index, const CallStep& call) const;

  const logic::Theory& theory_;
  const services::Catalog& catalog_;
  const Atoms& atoms_;
  logic::Diagnostics& diagnostics_;
};

}  // namespace goalflow::compiler::warnings
