// Which type is a kind of which.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>

#include "logic/term.hpp"

namespace goalflow::services::ranking {

/// Types are known by their names. There may be cycles, whose types are equivalent.
class Taxonomy {
 public:
  /// Each with the least number of steps up to it.
  using Ancestors = std::map<std::string, std::size_t>;

  /// Puts `above` directly above `below`.
  void add(const std::string& below, const std::string& above);
  /// Adds what a law such as `a or b -> c and d`, or `a <-> b`, says of atoms without arguments.
  void add_law(const logic::Formula& law);

  /// `type` and all above it. The result lasts until something is added.
  const Ancestors& ancestors(const std::string& type) const;
  /// How far `above` stands above `below`, 0 if they are equivalent; nothing if it does not.
  std::optional<std::size_t> steps(const std::string& below, const std::string& above) const;

 private:
  void add_implication(const logic::Formula& premise, const logic::Formula& conclusion);

  std::unordered_map<std::string, std::set<std::string>> parents_;
  mutable std::unordered_map<std::string, Ancestors> ancestors_;
};

}  // namespace goalflow::services::ranking
