// Keeping variables apart.
#pragma once

#include <set>
#include <string>

#include "logic/term.hpp"

namespace goalflow::compiler::bsm {

class Names {
 public:
  /// A variable called `name`, or if that is taken, `name` and a number.
  logic::Term fresh(const std::string& name) {
    std::string candidate = name;
    for (std::size_t number = 2; !taken_.insert(candidate).second; ++number)
      candidate = name + std::to_string(number);
    return logic::Term::variable(std::move(candidate));
  }

  void merge(const Names& other) { taken_.insert(other.taken_.begin(), other.taken_.end()); }

 private:
  std::set<std::string> taken_;
};

}  // namespace goalflow::compiler::bsm
