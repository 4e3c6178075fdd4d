// One instance under the direct interpreter. Each group of members is defined in the file that it names.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "compiler/interpreter/branch.hpp"
#include "logic/formula.hpp"
#include "logic/query.hpp"
#include "logic/random.hpp"
#include "workflows/walk.hpp"

namespace goalflow::compiler::interpreter {

/// The steps that only the machine can run.
template <typename What>
concept MachineStep = workflows::OneOf<What, TransactionStep, AchieveStep, LookaheadStep, EitherStep,
                                       PickStep, RepeatStep, PrepareStep>;

class Instance final : public workflows::Executor {
 public:
  Instance(const Program& program, workflows::History& history);

  std::vector<workflows::Command> handle(const workflows::Event& event, logic::Time now) override;
  workflows::Status status() const override;
  const logic::Beliefs& beliefs() const override { return beliefs_; }
  const std::vector<bool>& achieved() const override { return achieved_; }
  std::string problem() const override { return problem_; }

 private:
  using Record = workflows::Record;
  /// Rules are for the same goal when their heads agree in this.
  using Family = std::pair<logic::Kind, logic::Predicate>;

  /// A rule with a binding of its head and guard.
  struct Option {
    const Rule* rule = nullptr;
    std::size_t position = 0;
    logic::Bindings variables;
    /// The values of the variables, in an order that does not depend on how they were found.
    logic::Term values;
  };

  // interpreter.cpp: events, timers and the history.
  void receive(const workflows::Start& start);
  void receive(const workflows::Answered& answered);
  void receive(const workflows::TimerFired& fired);
  void receive(const workflows::Told& told);
  // It starts no search and makes no offer.
  static void receive(const workflows::Searched& /*searched*/) {}
  static void receive(const workflows::Approved& /*approved*/) {}
  void receive(const workflows::Cancel& cancel);
  void end(workflows::Status status, std::string problem = {});
  workflows::WaitId set_timer(Branch& branch, logic::Duration delay);
  void cancel_timer(workflows::WaitId timer);
  logic::Query query() { return {beliefs_, now_}; }
  /// Adds `record` at the present time.
  void report(Record record);
  /// As `report`, if the history wants details.
  void explain(Record record);
  /// As `explain`, under the branch's rule and at its line.
  void explain(const Branch& branch, Record record);

  // branches.cpp: which branch runs, and how branches begin, stop and end.
  Branch& add_branch();
  void wake(Branch& branch);
  void run_ready_branches();
  void run(Branch& branch);
  bool wake_first_satisfied();
  void stop_awaiting(const Awaiting& awaiting);
  void fork(Branch& branch, Forked forked, std::size_t width);
  void begin_arm(Branch& parent, std::size_t position);
  void join(Branch& branch);
  void stop_arms(const Forked& forked);

  // goals.cpp: the top-level goals, and pursuing a goal by its rules.
  void resume(Branch& branch, Agenda& agenda);
  void resume(Branch& branch, Pursuit& pursuit);
  std::optional<std::size_t> next_goal(const Agenda& agenda);
  void drop(std::size_t goal);
  void drop_believed_goals();
  void drop_goals_reached_by(const logic::Formula& answer);
  void pursue(Branch& branch, logic::Goal goal);
  void begin_round(Branch& branch, Pursuit& pursuit);
  std::span<const Rule* const> rules_for(const logic::Goal& goal) const;
  std::vector<Option> untried_options(Pursuit& pursuit);
  void succeed(Branch& branch, const logic::Formula& result);
  void give_up(Branch& branch, Ending ending);

  // steps.cpp: the steps of a plan, other than calls.
  void resume(Branch& branch, Sequence& sequence);
  void resume(Branch& branch, Loop& loop);
  void resume(Branch& branch, Protected& body);
  void begin(Branch& branch, const SubgoalStep& step);
  static void begin(Branch& /*branch*/, const MachineStep auto& /*step*/) {
    throw std::logic_error("`interpret` takes no program with such a step");
  }
  void begin(Branch& branch, const NamedStep& step);
  void begin(Branch& branch, const UpdateStep& step);
  void begin(Branch& branch, const CheckStep& step);
  void begin(Branch& branch, const LetStep& step);
  void begin(Branch& branch, const SkipStep& step);
  void begin(Branch& branch, const FailStep& step);
  void begin(Branch& branch, const GroupStep& step);
  void begin(Branch& branch, const ParallelStep& step);
  void begin(Branch& branch, const IfStep& step);
  void begin(Branch& branch, const WhileStep& step);
  void begin(Branch& branch, const ForStep& step);
  void begin(Branch& branch, const WaitStep& step);
  void begin(Branch& branch, const AwaitStep& step);
  void begin(Branch& branch, const TryStep& step);
  void begin(Branch& branch, const ThrowStep& step);
  void act(Branch& branch, const logic::Term& action);
  void sleep(Branch& branch, logic::Duration delay);
  /// Binds the guard's variables, if it holds.
  bool holds(Branch& branch, const logic::Guard& guard);
  /// Completes the step, with the reason, if `goal` needs nothing done.
  bool skip_if_believed(Branch& branch, const logic::Goal& goal);
  /// Ends a step that may have made the rule's goal believed.
  void conclude(Branch& branch);
  /// Ends a step whose `result` may reach the rule's goal.
  void conclude(Branch& branch, const logic::Formula& result);
  void fail(Branch& branch, std::string_view reason, std::string message);
  /// Throws ValueError unless the value of `term` is a formula.
  logic::Formula evaluate_formula(const logic::Term& term, const logic::Bindings& variables) const;
  logic::Update instantiate(const logic::Update& update, const logic::Bindings& variables) const;

  // calls.cpp: choosing services, sending, and judging answers.
  void begin(Branch& branch, const CallStep& step);
  void call_directly(Branch& branch, const NamedStep& step);
  std::optional<services::Call> choose_service(const Branch& branch, Calling& calling);
  void begin_call(Branch& branch, Calling& calling, services::Call call);
  void send(Branch& branch, Calling& calling);
  void take_answer(Branch& branch, Calling& calling, const logic::Formula& answer);
  void take_failure(Branch& branch, Calling& calling, const services::Outcome& outcome);
  std::optional<std::string> objection(const Branch& branch, const services::Call& call,
                                       const logic::Formula& answer);
  void try_next_service(Branch& branch, Calling& calling);
  void stop_calling(Branch& branch, Calling& calling);
  void report(const Calling& calling, Record::Kind kind, logic::Term value, std::string reason = {});

  const Program& program_;
  workflows::History& history_;
  std::map<Family, std::vector<const Rule*>> rules_;

  logic::Beliefs beliefs_;
  std::vector<bool> achieved_;
  workflows::Order order_ = workflows::Order::declared;
  std::uint64_t seed_ = 0;
  logic::Random random_;
  std::map<std::string, workflows::Observed> observed_;
  bool started_ = false;
  bool needs_attention_ = false;
  std::optional<workflows::Status> final_status_;
  std::string problem_;

  /// Flat, so that nothing recurses over the tree of branches.
  std::unordered_map<std::uint64_t, Branch> branches_;
  std::vector<Branch*> ready_;
  std::map<workflows::WaitId, Branch*> in_flight_;
  std::map<workflows::WaitId, Branch*> timers_;
  /// By ticket.
  std::map<std::uint64_t, Branch*> awaiting_;
  /// The latest id of a branch, a call, a timer or a ticket.
  std::uint64_t last_id_ = 0;
  workflows::NodeId last_node_ = 0;
  std::uint64_t calls_begun_ = 0;

  // These belong to the event in hand.
  logic::Time now_;
  std::size_t steps_ = 0;
  std::vector<workflows::Command> commands_;
};

}  // namespace goalflow::compiler::interpreter
