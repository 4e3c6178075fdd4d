// The fields of each saved type, in the order of the format. One list serves writing and reading.
#pragma once

#include "workflows/machine/snapshot.hpp"
#include "workflows/walk.hpp"

namespace goalflow::workflows {

void fields(auto& io, OneOf<State> auto& v) {
  io(v.beliefs, v.achieved, v.threads, v.waits, v.awaits, v.timers, v.posted, v.is_served, v.last_id, v.calls,
     v.order, v.seed, v.random.state, v.ending, v.problem, v.observed, v.open_transactions,
     v.overlaps.replaced, v.overlaps.forgotten, v.closing, v.constraints, v.watches, v.courses);
}
void fields(auto& io, OneOf<Observed> auto& v) { io(v.calls, v.accepted); }
void fields(auto& io, OneOf<PostedGoal> auto& v) { io(v.goal, v.achieved); }
void fields(auto& io, OneOf<Closing> auto& v) { io(v.status, v.problem); }
void fields(auto& io, OneOf<Thread> auto& v) {
  io(v.parent, v.stopped, v.is_undo, v.repair, v.leader, v.is_asking, v.retrying, v.frame, v.log, v.wait);
}
void fields(auto& io, OneOf<Cursor> auto& v) {
  io(v.activity, v.position, v.mark, v.has_others, v.node, v.since);
}
/// Its callers follow.
void fields(auto& io, OneOf<Frame> auto& v) { io(v.variables, v.taken, v.cursors, v.depth, v.transactions); }
void fields(auto& io, OneOf<Taken> auto& v) { io(v.choice, v.option, v.binding); }
void fields(auto& io, OneOf<logic::Bindings::Entry> auto& v) { io(v.variable, v.value); }
void fields(auto& io, OneOf<Sleeping, Awaiting> auto& v) { io(v.id); }
void fields(auto& io, OneOf<Calling> auto& v) {
  io(v.phase, v.id, v.number, v.call, v.delivery.attempts, v.delivery.uncertain, v.or_goal, v.tried, v.fault,
     v.tried_registered, v.found, v.registered, v.effects, v.repair, v.retreat_to);
}
void fields(auto& io, OneOf<services::Call> auto& v) { io(v.service, v.label, v.goal, v.input, v.bindings); }
void fields(auto& io, OneOf<Joining> auto& v) {
  io(v.branches, v.fork, v.bound, v.unwinding, v.unfinished, v.verdict);
}
void fields(auto& io, OneOf<Unwinding> auto& v) { io(v.kind, v.value, v.floor); }
void fields(auto& io, OneOf<Undoing> auto& v) { io(v.until, v.cause, v.resumes, v.call, v.child, v.subject); }
void fields(auto& io, OneOf<Stuck> auto& v) { io(v.id, v.fault); }

void fields(auto& io, OneOf<Logged> auto& v) { io(v.id, v.what); }
void fields(auto& io, OneOf<Changed> auto& v) { io(v.delta.added, v.delta.removed); }
void fields(auto& io, OneOf<Acted> auto& v) { io(v.action); }
void fields(auto& io, OneOf<Dropped> auto& v) { io(v.goal); }
void fields(auto& io, OneOf<Undoable> auto& v) { io(v.subject, v.activity, v.variables, v.repair, v.answer); }
void fields(auto& io, OneOf<Alternative> auto& v) { io(v.frame, v.call); }
void fields(auto& io, OneOf<Forked> auto& v) { io(v.frame, v.fork, v.nesting); }
void fields(auto& io, OneOf<Fork> auto& v) { io(v.id, v.width, v.pending, v.finished); }
void fields(auto& io, OneOf<Round> auto& v) { io(v.index, v.body, v.bindings, v.was_reopened); }
void fields(auto& io, OneOf<FinishedBranch> auto& v) { io(v.round, v.bound, v.log); }
void fields(auto& io, OneOf<logic::Stamped> auto& v) { io(v.stamp, v.formula); }
void fields(auto& io, OneOf<logic::Update> auto& v) { io(v.sign, v.formula); }
void fields(auto& io, OneOf<services::RepairStep> auto& v) { io(v.service, v.bindings, v.effects); }

void fields(auto& io, OneOf<Constraints> auto& v) { io(v.desirable, v.never); }
void fields(auto& io, OneOf<Desirable> auto& v) { io(v.call, v.condition); }
void fields(auto& io, OneOf<Course> auto& v) {
  io(v.phase, v.wait, v.plan, v.is_checked, v.searches, v.offers, v.approved, v.answers, v.relied_on,
     v.failed_operations, v.setback, v.verdict, v.has_given_up);
}
void fields(auto& io, OneOf<Learned> auto& v) {
  io(v.question, v.value, v.is_fault, v.expires, v.is_renewed, v.is_believed);
}
void fields(auto& io, OneOf<Question> auto& v) { io(v.call, v.registered); }
void fields(auto& io, OneOf<Operation> auto& v) { io(v.subject, v.service, v.registered, v.bindings); }
void fields(auto& io, OneOf<Decision> auto& v) { io(v.activity, v.option, v.binding, v.operation); }
void fields(auto& io, OneOf<PlanStep> auto& v) { io(v.kind, v.subject, v.value, v.line, v.parent); }
void fields(auto& io, OneOf<FoundPlan> auto& v) { io(v.steps, v.decisions, v.needs_approval); }
void fields(auto& io, OneOf<DeadEnd> auto& v) { io(v.length, v.last_steps, v.obstacle, v.line); }
void fields(auto& io, OneOf<Findings> auto& v) {
  io(v.plans, v.question, v.furthest, v.bound, v.was_cut_short);
}

void fields(auto& io, OneOf<Searched> auto& v) { io(v.search, v.findings); }
void fields(auto& io, OneOf<Approved> auto& v) { io(v.offer, v.plan); }
void fields(auto& io, OneOf<Input> auto& v) { io(v.time, v.what); }
void fields(auto& io, OneOf<Start> auto& v) {
  io(v.beliefs, v.input, v.order, v.seed, v.observed, v.constraints);
}
void fields(auto& io, OneOf<Answered, CalledBack> auto& v) { io(v.call, v.outcome); }
void fields(auto& io, OneOf<services::Outcome> auto& v) {
  io(v.kind, v.answer, v.reason, v.message, v.reply, v.retry_after);
}
void fields(auto& io, OneOf<TimerFired> auto& v) { io(v.timer); }
void fields(auto& io, OneOf<Told> auto& v) { io(v.beliefs); }
void fields(auto& io, OneOf<Deferred, HeldBack> auto& v) { io(v.call); }
void fields(auto& io, OneOf<Resolved> auto& v) { io(v.action, v.call, v.answer); }
void fields(auto& io, OneOf<Halted> auto& v) { io(v.problem); }
void fields(auto& io, OneOf<Posted> auto& v) { io(v.goal); }
void fields(auto& io, OneOf<Found> auto& v) { io(v.search, v.services); }
void fields(auto& /*io*/, OneOf<Ready, Parked, Recovered, Cancel> auto& /*v*/) {}

void fields(auto& io, OneOf<Record> auto& v) {
  io(v.kind, v.node, v.parent, v.subject, v.value, v.input, v.reason, v.line, v.time);
}

/// An entry of a map.
void fields(auto& io, auto& v)
  requires requires { v.second; }
{
  io(v.first, v.second);
}

}  // namespace goalflow::workflows
