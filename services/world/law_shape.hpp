// A causal law taken apart by what gives its variables their values.
#pragma once

#include <optional>
#include <vector>

#include "logic/causal_law.hpp"
#include "services/catalog.hpp"

namespace goalflow::services {

/// `caused effect if condition after call and before`, in which each `_` is a variable of its own.
struct LawShape {
  /// What gives values to the variables that the `for` leaves open.
  enum class Opening : std::uint8_t {
    none,
    call,     ///< the call at hand
    fluents,  ///< the ground fluents of the other laws
  };

  LawShape(const logic::CausalLaw& law, const Catalog& catalog);

  Opening opening = Opening::none;
  bool is_static = false;
  bool is_inertia = false;
  logic::Formula effect;
  logic::Formula condition = logic::Term::boolean(true);
  std::optional<logic::Term> call;
  logic::Formula before = logic::Term::boolean(true);
  logic::Guard range;
  std::uint32_t line = 0;

  /// The atoms that stand for calls, and the others.
  std::vector<logic::Term> calls;
  std::vector<logic::Term> fluents;
  /// Whether an atom of `before` that names a service is its call.
  bool before_names_calls = false;
  /// A variable to which nothing gives a value.
  std::optional<logic::Term> unbound;
};

}  // namespace goalflow::services
