// The fields of each saved type, in the order of the format. One list serves writing and reading.
#pragma once

#include <concepts>

#include "workflows/machine/snapshot.hpp"

namespace goalflow::workflows {

template <typename Value, typename... Types>
concept OneOf = (std::same_as<std::remove_const_t<Value>, Types> || ...);

void fields(auto& io, OneOf<State> auto& v) {
  io(v.beliefs, v.achieved, v.threads, v.waits, v.awaits, v.timers, v.posted, v.has_registry, v.last_id,
     v.calls, v.order, v.seed, v.random.state, v.ending, v.problem, v.observed);
}
void fields(auto& io, OneOf<Observed> auto& v) { io(v.calls, v.accepted); }
void fields(auto& io, OneOf<PostedGoal> auto& v) { io(v.goal, v.achieved); }
void fields(auto& io, OneOf<Thread> auto& v) {
  io(v.parent, v.outer_depth, v.stopped, v.stack, v.frames, v.wait);
}
void fields(auto& io, OneOf<Cursor> auto& v) { io(v.activity, v.position, v.mark, v.node); }
void fields(auto& io, OneOf<Frame> auto& v) { io(v.variables, v.taken); }
void fields(auto& io, OneOf<Taken> auto& v) { io(v.choice, v.option, v.binding); }
void fields(auto& io, OneOf<logic::Bindings::Entry> auto& v) { io(v.variable, v.value); }
void fields(auto& io, OneOf<Sleeping, Awaiting> auto& v) { io(v.id); }
void fields(auto& io, OneOf<Calling> auto& v) {
  io(v.phase, v.id, v.number, v.call, v.delivery.attempts, v.delivery.uncertain, v.or_goal, v.tried, v.fault,
     v.found, v.registered);
}
void fields(auto& io, OneOf<services::Call> auto& v) { io(v.service, v.label, v.goal, v.input, v.bindings); }
void fields(auto& io, OneOf<Joining> auto& v) { io(v.branches, v.rounds, v.bound, v.unwinding); }
void fields(auto& io, OneOf<Unwinding> auto& v) { io(v.kind, v.value); }

void fields(auto& io, OneOf<Input> auto& v) { io(v.time, v.what); }
void fields(auto& io, OneOf<Start> auto& v) { io(v.beliefs, v.input, v.order, v.seed, v.observed); }
void fields(auto& io, OneOf<Answered, CalledBack> auto& v) { io(v.call, v.outcome); }
void fields(auto& io, OneOf<services::Outcome> auto& v) {
  io(v.kind, v.answer, v.reason, v.message, v.reply, v.retry_after);
}
void fields(auto& io, OneOf<TimerFired> auto& v) { io(v.timer); }
void fields(auto& io, OneOf<Told> auto& v) { io(v.belief); }
void fields(auto& io, OneOf<Deferred, HeldBack> auto& v) { io(v.call); }
void fields(auto& io, OneOf<Resolved> auto& v) { io(v.action, v.call, v.answer); }
void fields(auto& io, OneOf<Halted> auto& v) { io(v.problem); }
void fields(auto& io, OneOf<Posted> auto& v) { io(v.goal); }
void fields(auto& io, OneOf<ToldMany> auto& v) { io(v.beliefs); }
void fields(auto& io, OneOf<Found> auto& v) { io(v.search, v.services); }
void fields(auto& /*io*/, OneOf<Ready, Recovered> auto& /*v*/) {}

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
