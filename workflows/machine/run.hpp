// The work of the machine on one event. Each group of its functions is in the file that it names.
#pragma once

#include <expected>
#include <string>
#include <vector>

#include "logic/query.hpp"
#include "services/matching.hpp"
#include "workflows/history.hpp"
#include "workflows/machine/intervention.hpp"
#include "workflows/machine/state.hpp"

namespace goalflow::workflows {

/// The guards of one instance take at most this many steps of resolution in answer to one event.
inline constexpr std::size_t max_work_between_waits = 20'000'000;

class Run {
 public:
  Run(const Workflow& workflow, History& history, State& state, logic::Time now);

  /// Takes in `event`, then runs until every thread waits.
  std::vector<Command> handle(const Event& event);
  std::expected<std::vector<Command>, Refusal> intervene(const Intervention& intervention);

 private:
  // run.cpp: events and scheduling.
  void receive(const Start& start);
  void receive(const Answered& answered);
  void receive(const TimerFired& fired);
  void receive(const Told& told);
  void run_ready_threads();
  void run_thread();
  bool wake_an_await();
  void end_instance(std::string problem = {});
  /// The procedures that the current thread is repeating, as a phrase for a limit's message.
  std::string describe_loop() const;
  void select(ThreadId id);
  /// Ends the current thread's wait.
  void make_ready();
  void set_timer(WaitId id, logic::Duration delay);
  /// Does nothing if there is none.
  void cancel_timer(WaitId id);
  /// Runs `receive`, then every thread that is ready. A limit ends the instance.
  void proceed(const std::function<void()>& receive);

  // interventions.cpp
  std::optional<Refusal> receive(const Deferred& deferred);
  std::optional<Refusal> receive(const CalledBack& callback);
  std::optional<Refusal> receive(const HeldBack& held);
  std::optional<Refusal> receive(const Recovered& recovered);
  std::optional<Refusal> receive(const Resolved& resolved);
  std::optional<Refusal> receive(const Halted& halted);
  std::optional<Refusal> receive(const Posted& posted);
  std::optional<Refusal> receive(const Found& found);
  std::optional<Refusal> receive(const ToldMany& told);
  /// Selects the thread of the call; null pointer unless the call is in one of `phases`.
  Calling* select_call(WaitId id, std::initializer_list<Calling::Phase> phases);

  // control.cpp: the stack. Each `step` takes the next step of the activity on top of it.
  void enter(ActivityId activity);
  void finish() { thread_->stack.pop_back(); }
  void fail(std::string_view reason, std::string message);
  void unwind(const Unwinding& unwinding);
  bool catches(const Scope& scope, const logic::Term& fault);
  void leave_procedure(const CallProcedure& call, const Unwinding& unwinding);
  void step(const Empty& empty);
  void step(const Exit& exit);
  void step(const Sequence& sequence);
  void step(const If& choice);
  void step(const While& loop);
  void step(const Scope& scope);
  void step(const Throw& raise);
  void step(const CallProcedure& call);
  void step(const Return& result);

  // choose.cpp
  struct Opening;
  void step(const Choose& choice);
  void find_openings(const Choose& choice, std::uint32_t index, const logic::Term& subject,
                     std::vector<Opening>& found);

  // steps.cpp: variables, beliefs, goals and time.
  void step(const Assign& assign);
  void step(const Reason& reason);
  void step(const Do& action);
  void step(const Revise& revise);
  void step(const Check& check);
  void step(const Drop& drop);
  void step(const Wait& wait);
  void step(const Await& await);
  /// Binds the variables of `condition` if it holds.
  bool holds(const logic::Guard& condition);
  std::string why_not(const logic::Guard& condition);
  logic::Update evaluate(const logic::Update& update, const logic::Bindings& bindings) const;
  logic::Formula evaluate_formula(const logic::Term& formula, const logic::Bindings& bindings) const;
  /// Marks each pending top-level goal that `is_reached` accepts as achieved.
  void drop_goals(const std::function<bool(const logic::Goal&)>& is_reached);
  void drop_believed_goals();

  // invoke.cpp: calls.
  void step(const Invoke& invoke);
  /// Sends the call to the next matching service. With none left, throws the last fault.
  void try_next_service(Calling calling);
  std::optional<services::Call> find_service(const Calling& calling);
  /// Takes the service of the call out of those that the registry had.
  std::optional<services::Call> find_registered(Calling& calling);
  std::optional<services::Call> find_preferred_registered(Calling& calling);
  void pass_over(const services::Service& service, const services::Mismatch& mismatch);
  void begin_call(Calling calling);
  void send(Calling& calling);
  const services::Service& service_of(const Calling& calling) const {
    return calling.catalog(workflow_)[calling.call.service];
  }
  /// Takes in what became of a send, and runs the thread on.
  void take_outcome(Calling& calling, const services::Outcome& outcome);
  /// The values that an acceptable answer gives the goal's variables, or why it is discarded.
  std::expected<logic::Bindings, std::string> judge(const Calling& calling, const logic::Formula& answer);
  void take_answer(Calling& calling, const logic::Formula& answer);
  void take_failure(Calling& calling, const services::Outcome& outcome);
  void give_up(Calling& calling, const logic::Term& fault);
  /// Records what is known of a call that nothing will wait for.
  void abandon(const Calling& calling, std::string_view why);
  /// Describes the first call that needs attention, if any does.
  void update_problem();

  // branches.cpp: threads.
  void step(const Flow& flow);
  void step(const ForEach& loop);
  /// Makes a branch of the current thread, which is joining. The caller schedules it.
  ThreadId fork(ActivityId body, const logic::Bindings& extra);
  void end_thread(const std::optional<Unwinding>& unwinding);
  void end_root_thread(const std::optional<Unwinding>& unwinding);
  /// Goes on with the current thread, whose branches have all ended.
  void join();
  /// Stops the descendants of the current thread.
  void stop_branches();
  /// Ends the current thread's wait, unless it is for what becomes of a call.
  void interrupt_wait();

  Cursor& cursor() { return thread_->stack.back(); }
  const Activity& activity() { return workflow_.activities[cursor().activity]; }
  logic::Bindings& variables() { return thread_->frames.back().variables; }
  std::uint64_t new_id() { return ++state_.last_id; }
  /// Records under the current activity's node, at its line, unless `record` says otherwise.
  void record(Record record);

  const Workflow& workflow_;
  History& history_;
  State& state_;
  logic::Time now_;
  bool detailed_;
  logic::Query query_;
  std::vector<Command> commands_;
  /// The last runs first.
  std::vector<ThreadId> ready_;
  ThreadId thread_id_ = 0;
  /// Null when no thread is running.
  Thread* thread_ = nullptr;
  std::size_t steps_ = 0;
};

}  // namespace goalflow::workflows
