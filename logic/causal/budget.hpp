// The bound on the work of one question about a world.
#pragma once

#include <cstddef>
#include <string_view>

namespace goalflow::logic::causal {

/// Counts work, never time, so a question meets its bound on every machine or on none. A unit is about a
/// tenth of a microsecond.
class Budget {
 public:
  /// `work` is the subject of the sentence that names the limit, and outlives this.
  Budget(std::size_t units, std::string_view work) : limit_(units), left_(units), work_(work) {}

  /// Throws LimitError when less than `units` is left.
  void spend(std::size_t units);
  [[noreturn]] void exhaust();
  std::size_t left() const { return left_; }

 private:
  std::size_t limit_;
  std::size_t left_;
  std::string_view work_;
};

}  // namespace goalflow::logic::causal
