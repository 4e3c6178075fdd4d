// What is stored beside a history's records, so that beliefs and requests can be shown later.
//
// A note has the shape of a Record, whose `node` is the `seq` of the record that it is about:
//   belief_changed "+"   the belief with the stamp `parent` came
//   belief_changed "-"   the belief `subject`, with the stamp `parent`, went
//   belief_changed "?"   the changes since the record `parent` were all put down to this one
//   call_sent            `value` lists the service's variables and their values in turn
//   goal_started         of the start: `subject` lists its beliefs, `input` is its input, `reason` the text
//   of its
//                        constraints, and `value` the digits of its seed if it chooses at random
// Earlier beliefs are found by going back from the present ones, so only what went needs its formula.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "logic/beliefs.hpp"
#include "services/call.hpp"
#include "workflows/executor.hpp"
#include "workflows/history.hpp"

namespace goalflow::orchestrator::durable {

/// Once one step has compared this many beliefs, its further changes are put down to its last record.
inline constexpr std::size_t max_beliefs_compared = 200'000;

using Note = workflows::Record;

/// Takes the notes of one step.
class NoteTaker {
 public:
  /// `before` are the beliefs at the start of the step, and `present` those that it changes. Both must
  /// outlive this. The beliefs at an instance's first record need no notes.
  NoteTaker(const logic::Beliefs& before, const logic::Beliefs& present);

  /// Puts down to the record `seq` what has changed since the last look.
  void look(std::uint64_t seq);
  /// Notes the values with which the call of the record `seq` was made.
  void note_call(std::uint64_t seq, const services::Call& call);
  /// Notes for the first record how the instance was started. Of the input it keeps the `declared` names.
  void note_start(const workflows::Start& start, std::span<const std::string> declared);
  /// Looks a last time, whatever that costs. Returns the notes in the order of their records.
  std::vector<Note> finish(std::uint64_t seq);

  /// The Effort that it has spent.
  std::size_t effort() const { return effort_; }

 private:
  bool has_changed() const;
  void compare(std::uint64_t seq);
  std::vector<logic::Stamped> list(const logic::Beliefs& beliefs);

  const logic::Beliefs& before_;
  const logic::Beliefs& present_;
  std::uint64_t fingerprint_;
  std::uint64_t last_stamp_;
  /// The beliefs at the last look; nothing until they first change.
  std::optional<std::vector<logic::Stamped>> known_;
  std::size_t compared_ = 0;
  std::size_t effort_ = 0;
  /// The first record whose changes were not looked at.
  std::optional<std::uint64_t> skipped_;
  std::vector<Note> notes_;
};

/// Works out the beliefs that stood after one record.
class PastBeliefs {
 public:
  explicit PastBeliefs(std::uint64_t seq) : seq_(seq) {}

  /// Takes notes in order. It needs all that are about later records.
  void add(const Note& note);
  /// Oldest first, given the beliefs after the last note.
  std::vector<logic::Formula> list(const logic::Beliefs& present) const;
  bool is_exact() const { return is_exact_; }

 private:
  std::uint64_t seq_;
  /// For each stamp that has come or gone since, its formula if it was there at the time.
  std::map<std::uint64_t, std::optional<logic::Formula>> changed_;
  bool is_exact_ = true;
};

/// What `note_start` noted among `notes`, as the API shows it; `null` if there is no such note.
logic::Term noted_start(std::span<const Note> notes);

/// The values that `note_call` noted for the record `seq`, among `notes` in order.
logic::Bindings noted_bindings(std::span<const Note> notes, std::uint64_t seq);

}  // namespace goalflow::orchestrator::durable
