// The laws of action language C, as they are written in a `world`.
#pragma once

#include <cstdint>
#include <optional>

#include "logic/term.hpp"

namespace goalflow::logic {

struct CausalLaw {
  enum class Kind : std::uint8_t {
    caused,         ///< `caused F if G`, or `caused F if G after U`
    causes,         ///< `call causes F if G`, with G about the state before
    nonexecutable,  ///< `nonexecutable call if G`
    inertial,       ///< `inertial F`, for F and `~F`
  };
  Kind kind = Kind::caused;
  /// F; `false` for `nonexecutable`.
  Formula effect = Term::boolean(false);
  /// G.
  Formula condition = Term::boolean(true);
  /// U, in which an atom that names a service stands for its call; or the call.
  std::optional<Formula> after;
  /// The guard after `for`, which grounds the law's variables over the beliefs.
  Guard range = Term::boolean(true);
  std::uint32_t line = 0;
};

}  // namespace goalflow::logic
