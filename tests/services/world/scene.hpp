// A catalog, a world and beliefs made from short texts, with answers as text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "services/world/safety.hpp"

namespace goalflow::tests {

/// A service, as its name with its parameters, and its clauses.
struct Offered {
  std::string head;
  std::string achieves;
  std::string precondition;
  std::string needs;
  std::string takes;
  std::string tells;
};

/// Laws in the syntax of a `world`, each numbered by its position from 1.
std::vector<logic::CausalLaw> causal_laws(std::string_view text);

services::Catalog catalog_of(const std::vector<Offered>& offered);

struct Scene {
  Scene(const std::vector<Offered>& offered, std::string_view laws, std::string_view believed = "",
        logic::Theory theory = {});
  Scene(services::Catalog services, std::vector<logic::CausalLaw> laws);

  void believe(std::string_view formulas);
  services::Situation situation() { return {world, catalog, beliefs, {}}; }

  /// The updates, such as `+p, -q`, or "ruled out: " and why.
  std::string effects(std::string_view call, std::string_view answer = "true");
  std::expected<std::vector<services::RepairStep>, std::string> steps(std::string_view call,
                                                                      std::string_view fallback = "false");
  /// The calls, such as `a >> b(1)`, or "none: " and why.
  std::string repair(std::string_view call, std::string_view fallback = "false");
  services::Safety safety(std::string_view call, std::string_view fallback = "false");

  services::Catalog catalog;
  services::World world;
  logic::Beliefs beliefs;
};

std::string text_of(const std::vector<logic::Update>& updates);

}  // namespace goalflow::tests
