// The laws of a world made ready for grounding, and the ground descriptions that they gave lately.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <set>

#include "logic/beliefs.hpp"
#include "logic/causal/description.hpp"
#include "logic/formula.hpp"
#include "services/world/law_shape.hpp"

namespace goalflow::services {

/// Threads may share one.
class WorldIndex {
 public:
  /// A service that some law names.
  struct Named {
    std::vector<Parameter> parameters;
    /// Whether some law is ground by its calls.
    bool is_open = false;
    /// The parts of its `requires` and `needs` that its parameters make formulas about fluents.
    logic::Formula demand;
    /// The other parts of its `needs`; `true` if a fluent may bind their variables.
    logic::Guard other_needs;
  };

  WorldIndex() = default;
  WorldIndex(std::span<const logic::CausalLaw> laws, const Catalog& catalog);

  const std::vector<LawShape>& laws() const { return laws_; }
  bool is_fluent(const logic::Term& atom) const { return fluents_.contains(logic::Predicate::of(atom)); }
  /// Null pointer when no law names the service.
  const Named* find(const std::string& service) const;
  /// A call of a named service as descriptions have it, with `null` for each argument that it leaves out.
  logic::Term in_full(const logic::Term& call) const;

  /// The laws, ground over the beliefs and for `calls`, which are in full. Throws LimitError.
  std::shared_ptr<const logic::causal::Description> ground(std::span<const logic::Term> calls,
                                                           logic::Beliefs& beliefs, logic::Time now) const;

 private:
  /// All that a description depends on.
  struct Grounding {
    /// The solutions of each of `ranges_`.
    std::vector<std::vector<logic::Bindings>> ranges;
    /// For each call and each law that it grounds, the law's position and its instances.
    std::vector<std::pair<std::size_t, std::vector<logic::Bindings>>> instances;

    bool operator==(const Grounding&) const = default;
  };
  using Cached = std::pair<Grounding, std::shared_ptr<const logic::causal::Description>>;
  class Builder;

  void note_conditions(const Service& service, Named& named) const;
  Grounding solve_ranges(std::span<const logic::Term> calls, logic::Beliefs& beliefs, logic::Time now) const;

  std::vector<LawShape> laws_;
  /// The distinct ranges of the laws that no call grounds, and for each such law the position of its own.
  std::vector<logic::Guard> ranges_;
  std::vector<std::size_t> range_of_;
  std::set<logic::Predicate> fluents_;
  std::map<std::string, Named> services_;

  mutable std::mutex mutex_;
  /// The most recently used first.
  mutable std::vector<Cached> cache_;
};

/// The values that `call` gives to `parameters`, of which it has as many.
logic::Bindings bind_parameters(std::span<const Parameter> parameters, const logic::Term& call);

}  // namespace goalflow::services
