// Random orchestrations, as source text.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "logic/term.hpp"
#include "tests/support/property.hpp"

namespace goalflow::tests {

/// How much of the language a program uses.
enum class Part : std::uint8_t { core, data };

/// The arguments of atoms are integers below this, so that they often coincide.
inline constexpr std::size_t value_count = 3;

struct RandomProgram {
  std::string source;
  /// Ground atoms that it speaks of.
  std::vector<logic::Term> atoms;
};

/// A program that has no errors, though it may have warnings. Its goals seldom call themselves.
RandomProgram random_program(Dice& dice, Part part);

}  // namespace goalflow::tests
