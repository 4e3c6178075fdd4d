// The words for kinds of module and update operators, which the parser and the printer share.
#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "compiler/bsm/machine.hpp"

namespace goalflow::compiler::bsm {

/// In the order of `Module::Kind`.
inline constexpr auto module_words = std::to_array<std::string_view>({"propositional", "horn", "goals"});

/// In the order of `Transformer::Kind`, from `add` on.
inline constexpr auto update_words =
    std::to_array<std::string_view>({"add", "remove", "adopt", "drop", "achieved", "sweep"});

inline std::string_view word_of(Transformer::Kind update) {
  return update_words.at(std::to_underlying(update) - std::to_underlying(Transformer::Kind::add));
}

inline bool updates_goals(Transformer::Kind kind) {
  return kind >= Transformer::Kind::adopt && kind <= Transformer::Kind::sweep;
}

}  // namespace goalflow::compiler::bsm
