// The services that can bear on some atoms, by their `achieves`, `requires`, `needs` and `takes`.
#pragma once

#include <unordered_set>

#include "logic/causal/budget.hpp"
#include "services/world/repair.hpp"

namespace goalflow::services {

/// Grows in rounds. After N of them it has each call that a shortest plan of N calls can hold.
class Relevance {
 public:
  /// A service, with the values that make one of its outputs speak of a wanted atom.
  struct Offer {
    ServiceIndex service = 0;
    logic::Bindings bindings;
  };

  Relevance(const Situation& situation, logic::causal::Budget& budget)
      : situation_(situation), budget_(budget) {}

  /// Wants the atoms of `guard`, in which a variable stands for anything.
  void want(const logic::Guard& guard);
  /// Adds the offers for what is wanted, and wants what they ask for and what else they change.
  void widen();
  /// Whether no round can add more.
  bool is_complete() const { return frontier_.empty(); }
  /// In declared order.
  const std::vector<Offer>& offers() const { return offers_; }

 private:
  /// Wants the atoms that laws, derivations and `unique` tie to `atom`.
  void want_neighbours(const logic::Term& atom);
  void add_offers(ServiceIndex index, const logic::Term& atom);

  const Situation& situation_;
  logic::causal::Budget& budget_;
  std::unordered_set<logic::Term> wanted_;
  std::vector<logic::Term> frontier_;
  std::unordered_set<logic::Term> offered_;
  std::vector<Offer> offers_;
};

}  // namespace goalflow::services
