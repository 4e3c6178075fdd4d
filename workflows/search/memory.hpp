// What a search remembers so as not to go round in circles. States are told apart by 64-bit hashes.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "workflows/machine/state.hpp"

namespace goalflow::workflows {

std::uint64_t mix(std::uint64_t seed, std::uint64_t value);

/// Of the beliefs, and of all that `root` and its branches have yet to do. With `ignores_rounds`, the counts
/// of the innermost activity of that thread are left out.
std::uint64_t hash_of(const State& state, ThreadId root, const Thread* ignores_rounds = nullptr);

/// Gives a frame that has just been entered its `continuation`. A caller that has only to return adds nothing
/// to it, so that a task which ends by calling itself is seen to be a loop.
void set_continuation(Frame& frame, const Workflow& workflow);

/// Makes the id of `fork` a hash of its waiting rounds, once, so that they need not be read again.
void name_by_rounds(Fork& fork);

class Memory {
 public:
  /// How far the present attempt had come.
  struct Mark {
    std::uint32_t visits = 0;
    std::uint32_t calls = 0;
  };

  /// A run of a procedure in the present attempt.
  struct Call {
    NodeId node = 0;
    NodeId parent = 0;
    /// Of the procedure, its arguments and the beliefs.
    std::uint64_t key = 0;
    std::uint32_t procedure = 0;
    /// Its position from 1 among the plan's steps, if it is listed.
    std::uint32_t step = 0;
    bool is_excused = false;
  };

  Memory();
  ~Memory();
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;

  /// Forgets all. A call may then stand `repeats` times inside one with the same key. With `is_hasty`, one
  /// that has failed is not tried again even if that limit may have been the cause.
  void begin_pass(std::uint32_t repeats, bool is_hasty);
  /// Whether the limit of repeats has kept this pass from anything.
  bool was_limited() const { return was_limited_; }

  /// Returns false if the state is part of the present attempt, or has led to no plan, or has been met after
  /// the same steps, whose hash is `past`.
  bool visit(std::uint64_t state, std::uint64_t past);
  /// The present attempt has become a plan.
  void note_plan();

  enum class Verdict : std::uint8_t { allowed, recursive, hopeless };
  /// `is_alone` says that no other branch can help or hinder it.
  Verdict begin_call(const Call& call, bool is_alone);
  void end_call(NodeId node);
  /// The attempt ends inside `node` for a reason that says nothing about the calls that are open.
  void excuse(NodeId node);
  /// Null pointer for a node that is no call of the present attempt.
  const Call* find(NodeId node) const;

  Mark mark() const;
  void go_back(Mark mark);
  std::size_t bytes() const;

 private:
  struct Tables;
  std::unique_ptr<Tables> tables_;
  std::vector<std::uint64_t> visits_;
  /// By rising node.
  std::vector<Call> calls_;
  std::uint32_t repeats_ = 0;
  bool is_hasty_ = false;
  bool was_limited_ = false;
};

}  // namespace goalflow::workflows
