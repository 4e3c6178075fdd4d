// A bound on the work that one thread does, for callers that must not be held up.
#pragma once

#include <cstddef>
#include <limits>

namespace goalflow::logic {

/// While one lives, reasoning on its thread throws Exhausted after about `allowance` units of work, each some
/// tenths of a microsecond. Unlike a limit this says nothing about the program: the caller drops what was
/// being changed, and does the work again elsewhere.
class Effort {
 public:
  /// No std::exception, so that no handler of errors takes it.
  struct Exhausted {};

  explicit Effort(std::size_t allowance) : outer_(left_) { left_ = allowance; }
  ~Effort() { left_ = outer_; }
  Effort(const Effort&) = delete;
  Effort& operator=(const Effort&) = delete;

  static void spend(std::size_t units = 1) {
    if (left_ < units) throw Exhausted{};
    left_ -= units;
  }
  static std::size_t left() { return left_; }

 private:
  static inline thread_local std::size_t left_ = std::numeric_limits<std::size_t>::max();
  std::size_t outer_;
};

}  // namespace goalflow::logic
