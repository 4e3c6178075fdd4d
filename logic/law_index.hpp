// The laws as clauses, found by the literals that they hold.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "logic/clauses.hpp"

namespace goalflow::logic {

class LawIndex {
 public:
  using Literal = Clauses::Literal;

  explicit LawIndex(std::span<const Formula> laws = {});

  const Clauses& clauses() const { return clauses_; }
  /// The numbers of the clauses that hold `literal`, which may be of a variable that the laws do not have.
  std::span<const std::uint32_t> clauses_with(Literal literal) const {
    if (literal + 1 >= starts_.size()) return {};
    return {occurrences_.data() + starts_[literal], starts_[literal + 1] - starts_[literal]};
  }

  /// Whether a short search found a model of the laws, which has few true atoms. It does for Horn laws.
  bool has_model() const { return has_model_; }
  bool is_true_in_model(Literal literal) const {
    const std::uint32_t variable = Clauses::variable_of(literal);
    return (variable < model_.size() && model_[variable]) != Clauses::is_negated(literal);
  }
  /// Whether that model shows that the laws alone do not entail `atom`.
  bool refutes(const Term& atom) const;

  /// Visits other literals, each as an atom and its value, by following the laws back from `atom`. A formula
  /// that the laws allow, and that makes them entail `atom` when alone they do not, holds `atom` or one of
  /// these with that polarity.
  void for_each_support(const Term& atom, const std::function<void(const Term&, bool)>& visit) const;

 private:
  Clauses clauses_;
  /// For each literal, where its part of `occurrences_` starts.
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> occurrences_;
  bool has_model_ = true;
  std::vector<bool> model_;
};

}  // namespace goalflow::logic
