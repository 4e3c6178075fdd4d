// Internal actions: guarded updates of the beliefs.
#pragma once

#include <cstdint>
#include <ranges>
#include <unordered_map>
#include <vector>

#include "logic/beliefs.hpp"
#include "logic/formula.hpp"

namespace goalflow::workflows {

/// <gf:action head="…" condition="…"> around <gf:believe> and <gf:forget> elements.
struct Action {
  logic::Term head;
  logic::Guard condition = logic::Term::boolean(true);
  std::vector<logic::Update> updates;
  std::uint32_t line = 0;
};

/// Actions in declared order, indexed by name.
class Actions {
 public:
  void push_back(Action action) {
    positions_[logic::predicate_hash(action.head)].push_back(actions_.size());
    actions_.push_back(std::move(action));
  }

  auto begin() const { return actions_.begin(); }
  auto end() const { return actions_.end(); }

  /// Those whose head may match the compound `wanted`.
  auto like(const logic::Term& wanted) const {
    const auto found = positions_.find(logic::predicate_hash(wanted));
    const auto positions = found == positions_.end() ? std::span<const std::size_t>() : found->second;
    return positions | std::views::transform([this](std::size_t i) -> const Action& { return actions_[i]; });
  }

 private:
  std::vector<Action> actions_;
  std::unordered_map<std::size_t, std::vector<std::size_t>> positions_;
};

}  // namespace goalflow::workflows
