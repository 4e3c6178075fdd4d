// What calls do to the world outside, by the laws of action language C.
#pragma once

#include <expected>
#include <memory>
#include <string>
#include <vector>

#include "logic/beliefs.hpp"
#include "logic/causal_law.hpp"
#include "services/catalog.hpp"

namespace goalflow::services {

class WorldIndex;

/// Immutable; threads may share one. Its questions are deterministic, and throw LimitError at a stated limit.
class World {
 public:
  /// No laws.
  World() = default;
  /// `catalog` tells calls from fluents. `laws` have passed `check_law`.
  World(std::vector<logic::CausalLaw> laws, const Catalog& catalog);

  const std::vector<logic::CausalLaw>& laws() const { return laws_; }
  const WorldIndex& index() const { return *index_; }

  /// Whether the laws decide about atoms with the name and number of arguments of `atom`.
  bool is_fluent(const logic::Term& atom) const;

  /// How the fluents change when the call `label` succeeds with `answer`, which is `true` before it is known
  /// (Definition 15); or why the laws rule the call out. A fluent on which its outcomes differ is forgotten.
  /// A call that the laws do not mention changes nothing, and costs next to nothing to ask about.
  std::expected<std::vector<logic::Update>, std::string> effects(const logic::Term& label,
                                                                 const logic::Formula& answer,
                                                                 logic::Beliefs& beliefs,
                                                                 logic::Time now) const;

 private:
  std::vector<logic::CausalLaw> laws_;
  std::shared_ptr<const WorldIndex> index_;
};

/// Reports at `where` what gives `law` no meaning.
void check_law(const logic::CausalLaw& law, const Catalog& catalog, const logic::Location& where,
               logic::Diagnostics& diagnostics);

}  // namespace goalflow::services
