#include "compiler/interpreter/interpreter.hpp"

#include "compiler/interpreter/instance.hpp"
#include "compiler/orch/walk.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler {
namespace interpreter {

using workflows::Status;

Instance::Instance(const Program& program, workflows::History& history)
    : program_(program), history_(history), achieved_(program.declarations.goals.size()) {
  for (const Rule& rule : program.rules) {
    rules_[{rule.head.kind(), logic::Predicate::of(logic::atom_of(rule.head))}].push_back(&rule);
  }
}

std::vector<workflows::Command> Instance::handle(const workflows::Event& event, logic::Time now) {
  const bool expected = std::holds_alternative<workflows::Start>(event) != started_;
  if (final_status_ || !expected) return {};
  now_ = now;
  steps_ = 0;
  try {
    std::visit([this](const auto& what) { this->receive(what); }, event);
    run_ready_branches();
  } catch (const logic::LimitError& error) {
    end(Status::failed, error.what());
  }
  return std::exchange(commands_, {});
}

Status Instance::status() const {
  if (final_status_) return *final_status_;
  if (needs_attention_) return Status::needs_attention;
  return in_flight_.empty() ? Status::waiting : Status::running;
}

void Instance::receive(const workflows::Start& start) {
  started_ = true;
  order_ = start.order;
  seed_ = start.seed;
  observed_ = start.observed;
  random_ = {start.seed};
  beliefs_ = workflows::initial_beliefs(program_.declarations, start);
  drop_believed_goals();
  Branch& branch = add_branch();
  branch.stack.emplace_back(Agenda{.attempts = std::vector<std::int64_t>(achieved_.size())});
  wake(branch);
}

void Instance::receive(const workflows::Answered& answered) {
  const auto waiter = in_flight_.extract(answered.call);
  if (!waiter) return;
  Branch& branch = *waiter.mapped();
  auto& calling = std::get<Calling>(branch.state);
  if (answered.outcome.kind == services::Outcome::Kind::answered) {
    take_answer(branch, calling, answered.outcome.answer);
  } else {
    take_failure(branch, calling, answered.outcome);
  }
}

void Instance::receive(const workflows::TimerFired& fired) {
  const auto waiter = timers_.extract(fired.timer);
  if (!waiter) return;
  Branch& branch = *waiter.mapped();
  if (auto* calling = std::get_if<Calling>(&branch.state)) {
    calling->backoff.reset();
    send(branch, *calling);
    return;
  }
  if (const auto* awaiting = std::get_if<Awaiting>(&branch.state)) {
    awaiting_.erase(awaiting->ticket);
    fail(branch, services::reasons::timeout, "what it awaited did not come in time");
  }
  wake(branch);
}

void Instance::receive(const workflows::Told& told) {
  for (const logic::Formula& belief : told.beliefs) {
    if (!beliefs_.revise(belief)) {
      explain({.kind = Record::Kind::belief_refused, .subject = belief});
      continue;
    }
    explain({.kind = Record::Kind::belief_changed, .subject = belief, .reason = "told"});
    drop_believed_goals();
  }
}

void Instance::receive(const workflows::Cancel& /*cancel*/) { end(Status::cancelled, {}); }

void Instance::end(Status status, std::string problem) {
  final_status_ = status;
  problem_ = std::move(problem);
  while (!timers_.empty()) cancel_timer(timers_.begin()->first);
  ready_.clear();
  in_flight_.clear();
  awaiting_.clear();
  branches_.clear();
}

workflows::WaitId Instance::set_timer(Branch& branch, logic::Duration delay) {
  const workflows::WaitId timer = ++last_id_;
  timers_[timer] = &branch;
  commands_.emplace_back(workflows::SetTimer{timer, now_ + delay});
  return timer;
}

void Instance::cancel_timer(workflows::WaitId timer) {
  timers_.erase(timer);
  commands_.emplace_back(workflows::CancelTimer{timer});
}

void Instance::report(Record record) {
  record.time = now_;
  history_.add(record);
}

void Instance::explain(Record record) {
  if (history_.wants_details()) report(std::move(record));
}

void Instance::explain(const Branch& branch, Record record) {
  record.parent = branch.context.node;
  record.line = branch.line;
  explain(std::move(record));
}

}  // namespace interpreter

std::optional<Located<std::string>> beyond_interpreter(const Program& program) {
  std::optional<Located<std::string>> first;
  const auto note = [&](const std::string& word, const logic::Location& place) {
    if (!first) first = {"the direct interpreter of goal rules does not cover '" + word + "'", place};
  };
  for_each_step_in(program, [&](const Step& step) {
    if (std::holds_alternative<TransactionStep>(step.what)) note("transaction", step.location);
    if (const auto* achieve = std::get_if<AchieveStep>(&step.what))
      note(achieve->looks_ahead ? "lookahead" : "achieve", step.location);
    if (std::holds_alternative<LookaheadStep>(step.what)) note("lookahead", step.location);
    if (std::holds_alternative<EitherStep>(step.what)) note("either", step.location);
    if (std::holds_alternative<PickStep>(step.what)) note("pick", step.location);
    if (std::holds_alternative<RepeatStep>(step.what)) note("repeat", step.location);
    if (std::holds_alternative<PrepareStep>(step.what)) note("prepare", step.location);
    if (step.undo) note("undo", step.undo->location);
  });
  for (const auto& [service, undo] : program.undos) note("undo", undo.location);
  if (!program.declarations.world.laws().empty()) note("world", {});
  if (!program.declarations.constraints.desirable.empty()) note("desirable", {});
  if (!program.declarations.constraints.never.empty()) note("never", {});
  return first;
}

std::unique_ptr<workflows::Executor> interpret(const Program& program, workflows::History& history) {
  if (const auto beyond = beyond_interpreter(program))
    throw logic::InputError(beyond->location, beyond->value, "run the compiled workflow instead");
  return std::make_unique<interpreter::Instance>(program, history);
}

}  // namespace goalflow::compiler
