// Where a thread stands: its open activities and its variables.
#pragma once

#include <memory>
#include <tuple>
#include <vector>

#include "logic/bindings.hpp"
#include "workflows/history.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// An activity that has begun and not ended.
struct Cursor {
  ActivityId activity = 0;
  /// 0 before its first step; after that each kind of activity counts in its own way.
  std::uint32_t position = 0;
  /// How many variables the frame had when the activity's own began.
  std::uint32_t mark = 0;
  /// Of a choice, where that matters: another option may be left.
  bool has_others = false;
  /// The history node under which it runs.
  NodeId node = 0;
  /// Of a scope with a compensation handler, the last number given before it began. Of a choice that retries,
  /// 1 more than its own node. Of an `achieve`, the fingerprint of the beliefs when its body last started.
  std::uint64_t since = 0;
};

// The positions of a scope.
inline constexpr std::uint32_t scope_in_body = 1;
inline constexpr std::uint32_t scope_in_handler = 2;

// The positions of a `prepare`, and of a `lookahead`. The second is that of a cursor which stands for one
// call.
inline constexpr std::uint32_t around_operation = 1;
inline constexpr std::uint32_t in_operation = 2;

/// A `repeat` takes at most this many rounds.
inline constexpr std::uint32_t max_repeat_rounds = 10'000;

/// An option that a choice has taken.
struct Taken {
  ActivityId choice = 0;
  std::uint32_t option = 0;
  /// Stands for what its pattern and condition bound; `null` if they have no variables.
  logic::Term binding;

  auto rank() const { return std::tuple(choice, option, binding.hash()); }
};

struct Frame;

/// The frames to which one returns. Copies share them, so a copy costs the same at any depth.
class Callers {
 public:
  Callers() = default;
  explicit Callers(Frame nearest);
  Callers(const Callers&) = default;
  Callers(Callers&&) noexcept = default;
  Callers& operator=(const Callers& other) { return *this = Callers(other); }
  Callers& operator=(Callers&& other) noexcept {
    std::swap(nearest_, other.nearest_);
    return *this;
  }
  /// Frees a long chain without recursion.
  ~Callers();

  /// Null pointer if there is none.
  const Frame* nearest() const { return nearest_.get(); }
  /// The nearest, of which there must be one.
  Frame take() &&;

 private:
  std::shared_ptr<Frame> nearest_;
};

/// One run of a procedure, a round of a loop, or a branch.
struct Frame {
  logic::Bindings variables;
  /// Sorted by rank.
  std::vector<Taken> taken;
  /// Innermost last. Only a frame without callers is ever without one.
  std::vector<Cursor> cursors;
  /// How many procedures and how many transactions it is in, counting those of its thread's ancestors.
  std::uint32_t depth = 0;
  std::uint32_t transactions = 0;
  Callers callers;
  /// Only in a search, and not saved: a hash of all that its callers have yet to do.
  std::uint64_t continuation = 0;
};

}  // namespace goalflow::workflows
