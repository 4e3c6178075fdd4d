// Repairs from the services' `requires`, `needs` and `achieves`, found by trying calls on copies of the
// beliefs.
#pragma once

#include <unordered_set>

#include "services/world/relevance.hpp"

namespace goalflow::services {

/// Its steps hold placeholders where the values are not known yet.
class PlainModel {
 public:
  /// For a call of `service`, which `achieves` something, with `bindings`.
  PlainModel(const Situation& situation, const Service& service, const logic::Bindings& bindings);

  /// The shortest plan that, whichever output each call answers, restores what was believed, or reaches the
  /// ground `target` if there is one. Throws LimitError when `budget` ends.
  std::optional<std::vector<RepairStep>> shortest_plan(const std::optional<logic::Formula>& target,
                                                       logic::causal::Budget& budget);

 private:
  /// The beliefs that there may be after some calls.
  using Bases = std::vector<logic::Beliefs>;
  struct Node {
    Bases bases;
    std::vector<RepairStep> plan;
  };

  /// The formulas that `base` has and the present beliefs have not, and the reverse.
  std::pair<std::vector<logic::Formula>, std::vector<logic::Formula>> changes_in(
      const logic::Beliefs& base) const;
  bool is_repaired(logic::Beliefs& base, const std::optional<logic::Formula>& target);
  std::optional<std::vector<RepairStep>> search(const Relevance& relevance, std::size_t length,
                                                const std::optional<logic::Formula>& target,
                                                logic::causal::Budget& budget);
  /// The ways to complete the offer's values from `base`.
  std::vector<logic::Bindings> completions(const Relevance::Offer& offer, logic::Beliefs& base) const;
  /// Nothing unless `step` can be sent from each of `bases`.
  std::optional<Bases> after(const RepairStep& step, Bases& bases, std::size_t position,
                             logic::causal::Budget& budget) const;

  const Situation& situation_;
  std::vector<logic::Formula> answers_;
  std::vector<logic::Formula> present_;
  std::unordered_set<logic::Formula> is_present_;
  /// The present beliefs, with what the call shows about the state before it.
  logic::Beliefs before_;
};

/// Whether the two call the same service with the same values.
inline bool same_call(const RepairStep& a, const RepairStep& b) {
  return a.service == b.service && a.bindings == b.bindings;
}

}  // namespace goalflow::services
