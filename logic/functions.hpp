// The built-in functions. Their names are dotted, so a new one can never capture a user's compound.
#pragma once

#include <span>
#include <string_view>

#include "logic/evaluate.hpp"
#include "logic/term.hpp"

namespace goalflow::logic {

inline constexpr std::size_t max_range_items = 1'000'000;

struct Function {
  std::string_view name;
  std::size_t min_arity = 0;
  std::size_t max_arity = 0;
  /// Takes ground, computed arguments. Throws ValueError.
  Term (*apply)(std::span<const Term> args, Time now) = nullptr;
};

/// Every built-in function.
std::span<const Function> functions();

/// Null pointer when there is no function of that name.
const Function* find_function(std::string_view name);

/// Whether `time.now()` stands anywhere in `term`.
bool reads_clock(const Term& term);

}  // namespace goalflow::logic
