// What an instance did and why, recorded at the moment of deciding.
#pragma once

#include <cstdint>
#include <string>

#include "logic/evaluate.hpp"
#include "logic/term.hpp"

namespace goalflow::workflows {

/// Names a pursuit, a plan or a call within one instance. 0 is the instance itself.
using NodeId = std::uint64_t;

/// A record that starts a node gives it its number; later records about that node repeat it.
struct Record {
  enum class Kind : std::uint8_t {
    goal_started,  ///< `subject` is the goal or task; starts a node
    goal_reached,  ///< `value` is its result
    goal_failed,

    rule_chosen,  ///< `subject` is the rule's name, `value` its instantiated guard; starts a node
    rule_passed,  ///< the same, for a rule whose guard did not hold
    rule_failed,  ///< its plan failed, or ended without reaching the goal

    service_passed,  ///< `subject` is the name of a service that was not called
    call_sent,       ///< `subject` is the call's label, `value` its goal or `null`, `input` its info,
                     ///< `reason` "undo" if it is part of one; starts a node
    call_retried,    ///< it will be sent again
    call_accepted,   ///< `value` is the answer
    call_discarded,  ///< `value` is the answer
    call_failed,     ///< `value` is the fault
    call_unknown,  ///< `value` is the fault; it has failed or needs attention, and may have been carried out
    call_withdrawn,  ///< it was never sent, because the service's circuit breaker is open

    already_believed,  ///< `subject` is a goal for which nothing had to be done
    action_done,       ///< `subject` is the action
    belief_changed,    ///< `subject` is the formula; `reason` is "+", "-" or "told"
    belief_refused,    ///< `subject` came from outside, and the laws rule it out
    waiting,           ///< `subject` is the awaited guard or `null`, `value` the milliseconds or `null`
    step_failed,       ///< `value` is the fault, of a step other than a call that was sent
    goal_dropped,      ///< `subject` is a top-level goal that is now achieved

    // Only under a server.
    call_deferred,   ///< the service will call back
    call_resolved,   ///< an operator decided about it; `reason` is "answer", "resend" or "fail"
    status_changed,  ///< `subject` is the name of the new status, `reason` the instance's problem

    transaction_started,    ///< starts a node
    transaction_committed,  ///< an outer transaction may still undo it
    transaction_failed,     ///< it is wholly undone; `value` is the fault, or `null` if it was stopped
    went_back,      ///< the node, which may have ended, goes on from an open choice; `value` is the fault
    repair_found,   ///< `subject` is the label of a call about to be sent, `value` the list of its undo's
                    ///< calls
    action_undone,  ///< `subject` is the action, and `node` that of its `action_done`
    undo_started,   ///< `subject` is the label of the call that it takes back, or `null`; starts a node
    undo_done,
    undo_failed,     ///< it needs attention; `value` is its fault, `input` the fault for which it runs
    undo_abandoned,  ///< an operator gave it up
    cancelling,      ///< the instance was asked to stop

    lookahead_started,  ///< starts a node, which the records below are about
    plan_found,         ///< `value` is the list of its actions and calls
    plan_not_found,
    plan_left,      ///< the world has departed from it
    plan_offered,   ///< `value` is the list of the plans
    plan_approved,  ///< `value` is its number from 1
    plan_rejected,
    lookahead_ended,  ///< `value` is the fault, or `null`
    restarted,        ///< about no node: an `achieve` starts its plan again; `subject` is its condition
  };

  Kind kind = Kind::goal_started;
  NodeId node = 0;
  /// The node under which it happened. Not repeated in later records about a node.
  NodeId parent = 0;
  logic::Term subject;
  logic::Term value;
  logic::Term input;
  std::string reason;
  std::uint32_t line = 0;
  logic::Time time;
};

/// Receives the records of one instance, in order.
class History {
 public:
  virtual ~History() = default;
  virtual void add(const Record& record) = 0;
  /// When false, only the `call_…` and `action_…` records need to be made.
  virtual bool wants_details() const = 0;
};

}  // namespace goalflow::workflows
