// Inferring the calls that take back a call (Definitions 21 to 25).
#pragma once

#include <expected>
#include <optional>
#include <string>
#include <vector>

#include "services/world/world.hpp"

namespace goalflow::services {

/// A direct call of a service of the catalog.
struct RepairStep {
  ServiceIndex service = 0;
  /// The values of its parameters, and of any other of its variables that the repair depends on. A value may
  /// hold variables of the outputs of the repaired call's service, which only its answer can give.
  logic::Bindings bindings;
  /// Set where the state before it is one of several, which the beliefs cannot say. The step is then sent
  /// without asking the world's laws, and these updates take the place of its effects.
  std::optional<std::vector<logic::Update>> effects;
};

/// What a repair is reasoned from. Without laws, the services' `requires`, `needs` and `achieves` are the
/// model.
struct Situation {
  const World& world;
  const Catalog& catalog;
  logic::Beliefs& beliefs;
  logic::Time now;
};

/// The shortest plan that, after `call` of `service`, surely restores the present state; else the shortest
/// that surely reaches the ground `fallback`, unless that is `false`; else why there is none, as a clause.
/// `service` need not be of the catalog. It is deterministic, and a bound that it meets is named in the
/// clause.
std::expected<std::vector<RepairStep>, std::string> find_repair(const Situation& situation,
                                                                const Service& service, const Call& call,
                                                                const logic::Formula& fallback);

}  // namespace goalflow::services
