// Repairs from the services' `requires`, `needs` and `achieves`, found by supposing the answers of calls.
#pragma once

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
  /// What may be believed after some calls. It is supposed when needed, so the present beliefs are not
  /// copied.
  struct Base {
    /// What leads there from the present beliefs.
    std::vector<logic::Update> updates;
    std::uint64_t fingerprint = 0;
  };
  using Bases = std::vector<Base>;
  struct Node {
    Bases bases;
    std::vector<RepairStep> plan;
  };

  /// `from`, which is being supposed, after `updates`; nothing if the laws rule one out.
  std::optional<Base> updated(const Base& from, std::span<const logic::Update> updates) const;
  bool is_repaired(const Base& base, const std::optional<logic::Formula>& target) const;
  std::optional<std::vector<RepairStep>> search(const Relevance& relevance, std::size_t length,
                                                const std::optional<logic::Formula>& target,
                                                logic::causal::Budget& budget);
  std::vector<RepairStep> steps_from(const Base& base, const Relevance& relevance,
                                     logic::causal::Budget& budget) const;
  /// The ways to complete the offer's values from what is being supposed.
  std::vector<logic::Bindings> completions(const Relevance::Offer& offer) const;
  /// Nothing unless `step` can be sent from each of `bases`.
  std::optional<Bases> after(const RepairStep& step, const Bases& bases, std::size_t position,
                             logic::causal::Budget& budget) const;
  /// The answers that `step` can get from what is being supposed, each followed by its effects; nothing if it
  /// cannot be sent.
  std::optional<std::vector<std::vector<logic::Update>>> outcomes(const RepairStep& step,
                                                                  std::size_t position,
                                                                  logic::causal::Budget& budget) const;

  const Situation& situation_;
  /// One for each answer of the call.
  Bases afters_;
  /// The present beliefs, with what the call shows about the state before it.
  Base before_;
};

/// Whether the two call the same service with the same values.
inline bool same_call(const RepairStep& a, const RepairStep& b) {
  return a.service == b.service && a.bindings == b.bindings;
}

}  // namespace goalflow::services
