// The result of an instance, gathered from its history.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "workflows/executor.hpp"
#include "workflows/history.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

inline constexpr std::array all_statuses = {Status::achieved, Status::failed,  Status::needs_attention,
                                            Status::waiting,  Status::running, Status::cancelled};

/// The status as results spell it.
std::string_view name_of(Status status);

/// One service that was tried, however often it was sent the call.
struct CallReport {
  enum class Outcome : std::uint8_t { pending, accepted, discarded, failed, unknown };

  logic::Term label;
  /// `null` in a direct call.
  logic::Term goal;
  logic::Formula input;
  Outcome outcome = Outcome::pending;
  /// The answer, accepted or discarded; else the fault; `null` while pending.
  logic::Term value;
  /// Why it was discarded or has no answer, in words.
  std::string message;
  /// How often it was decided to send it again.
  std::uint32_t retries = 0;
  /// It is part of an undo.
  bool is_undo = false;

  bool operator==(const CallReport&) const = default;
};

/// The outcome as results spell it.
std::string_view name_of(CallReport::Outcome outcome);

/// What an instance has come to so far.
struct Result {
  struct GoalState {
    logic::Goal goal;
    bool achieved = false;

    bool operator==(const GoalState&) const = default;
  };

  Status status = Status::failed;
  std::vector<GoalState> goals;
  logic::Beliefs beliefs;
  /// In the order in which they were first sent.
  std::vector<CallReport> calls;
  std::vector<logic::Term> actions;
  /// An object: the variables of each output guard that holds, under its first binding.
  logic::Term output = logic::Term::object({});
  /// As `Executor::problem`.
  std::string error;
};

/// The result as users get it, ready for `services::to_json`. Formulas are text.
logic::Term to_term(const Result& result);

/// Gathers the calls and actions of one instance.
class Report final : public History {
 public:
  /// Hands each record on to `next`, if there is one.
  explicit Report(History* next = nullptr) : next_(next) {}

  void add(const Record& record) override;
  bool wants_details() const override { return next_ != nullptr && next_->wants_details(); }

  /// The result of `instance`, whose history this is. Output guards are asked at `now`.
  Result result(const Declarations& declarations, const Executor& instance, logic::Time now) const;

 private:
  struct Entry {
    CallReport call;
    bool withdrawn = false;
  };

  void settle(const Record& record, CallReport::Outcome outcome);

  History* next_;
  std::vector<Entry> calls_;
  std::unordered_map<NodeId, std::size_t> positions_;
  /// Each with its node, if it can be rolled back.
  std::vector<std::pair<NodeId, logic::Term>> actions_;
};

}  // namespace goalflow::workflows
