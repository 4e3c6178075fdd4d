#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/rounds.hpp"
#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Term;

namespace {

/// Holds the rounds of a `forEach` that runs them in turn. No workflow can name it.
const Term& rounds_variable() {
  static const Term variable = Term::variable("rounds of a loop");
  return variable;
}

/// The variables to which a branch that began with `before` gave a new value.
Bindings newly_bound(const Bindings& before, const Bindings& after) {
  Bindings bound;
  for (std::size_t i = 0; i < after.size(); ++i) {
    const Bindings::Entry& entry = after.entries()[i];
    if (entry.value && (i >= before.size() || before.entries()[i] != entry))
      bound.bind(entry.variable, *entry.value);
  }
  return bound;
}

}  // namespace

void Run::step(const Flow& flow) {
  std::vector<Round> rounds;
  rounds.reserve(flow.branches.size());
  for (const ActivityId branch : flow.branches) rounds.push_back({rounds.size(), branch, Bindings()});
  begin_fork(std::move(rounds), flow.branches.size());
}

void Run::step(const ForEach& loop) {
  if (cursor().position != 0) {
    next_round(loop);
    return;
  }
  Term width = logic::evaluate(loop.parallel, variables(), now_);
  if (width.is(logic::Kind::placeholder)) width = Term::integer(1);
  if (!width.is(logic::Kind::integer) || width.as_integer() < 1) {
    throw logic::ValueError(
        fmt::format("'parallel' needs a whole number from 1 up, not {}", logic::to_short_text(width)));
  }
  std::vector<Bindings> found = logic::rounds_of(query_, loop.condition, variables());
  if (width.as_integer() > 1) {
    std::vector<Round> rounds;
    rounds.reserve(found.size());
    for (Bindings& bindings : found) rounds.push_back({rounds.size(), loop.body, std::move(bindings)});
    return begin_fork(std::move(rounds), width.as_integer());
  }
  std::vector<Term> rounds;
  rounds.reserve(found.size());
  for (const Bindings& bindings : found) rounds.push_back(bindings.to_term());
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  cursor().position = 1;
  variables().declare(rounds_variable());
  variables().bind(rounds_variable(), Term::list(std::move(rounds)));
}

bool Run::next_round(const ForEach& loop) {
  const Term rounds = *variables().entries()[cursor().mark].value;
  if (cursor().position > rounds.arity()) {
    variables().truncate(cursor().mark);
    finish();
    return false;
  }
  Bindings own = variables();
  own.truncate(cursor().mark);
  const Term& round = rounds.arg(cursor().position++ - 1);
  for (std::size_t i = 0; i < round.arity(); i += 2) own.bind(round.arg(i), round.arg(i + 1));
  enter_frame(loop.body, std::move(own), frame().depth);
  return true;
}

void Run::begin_fork(std::vector<Round> rounds, std::uint64_t width) {
  if (rounds.empty()) return finish();
  std::ranges::reverse(rounds);
  Fork& fork = thread_->wait.emplace<Joining>().fork;
  fork.id = is_logging() ? new_id() : 0;
  fork.width = width;
  fork.pending = std::move(rounds);
  start_branches();
}

void Run::start_branches() {
  auto& joining = std::get<Joining>(thread_->wait);
  std::vector<Round>& pending = joining.fork.pending;
  const auto scheduled = std::ssize(ready_);
  for (; !pending.empty() && joining.branches.size() < joining.fork.width; pending.pop_back()) {
    const auto [id, branch] = add_child();
    branch->frame.cursors = {{.activity = pending.back().body, .node = cursor().node}};
    branch->frame.variables = variables();
    branch->frame.variables.merge(pending.back().bindings);
    pending.back().was_reopened = false;
    joining.branches.emplace(id, std::move(pending.back()));
    ready_.push_back(id);
  }
  std::reverse(ready_.begin() + scheduled, ready_.end());
}

std::pair<ThreadId, Thread*> Run::add_child() {
  if (state_.threads.size() > max_branches) {
    throw logic::LimitError(fmt::format("passed the limit of {} branches at once", max_branches));
  }
  const ThreadId id = new_id();
  Thread& child = state_.threads[id];
  child.parent = thread_id_;
  child.is_undo = thread_->is_undo;
  child.leader = thread_->leader;
  child.frame.depth = frame().depth;
  child.frame.transactions = frame().transactions;
  return {id, &child};
}

void Run::end_root_thread(const std::optional<Unwinding>& unwinding) {
  if (trail_ != nullptr) {
    trail_->is_complete = !unwinding || unwinding->kind == Unwinding::Kind::result;
    if (!trail_->is_complete) trail_->failure = unwinding->value;
    return;
  }
  const bool has_failed = unwinding && unwinding->kind != Unwinding::Kind::result;
  const std::string cause = has_failed ? describe(*unwinding) : "";
  const auto posted = state_.posted.find(thread_id_);
  state_.threads.erase(thread_id_);
  thread_ = nullptr;
  if (has_failed && unwinding->has_fault() && !unwinding->is_failure())
    return close({Status::failed, "nothing caught the fault " + logic::to_short_text(unwinding->value)});
  if (posted != state_.posted.end()) {
    posted->second.achieved = !has_failed;
    record({.kind = has_failed ? Record::Kind::goal_failed : Record::Kind::goal_reached,
            .node = posted->first,
            .value = unwinding ? unwinding->value : Term::boolean(true),
            .reason = cause});
  } else if (has_failed && !state_.closing) {
    return close({Status::failed, cause});
  }
  if (state_.threads.empty()) end_instance();
}

void Run::end_thread(const std::optional<Unwinding>& unwinding) {
  if (thread_->parent == 0) return end_root_thread(unwinding);
  auto ended = state_.threads.extract(thread_id_);
  select(ended.mapped().parent);
  if (auto* undoing = std::get_if<Undoing>(&thread_->wait)) {
    undoing->child = 0;
    const bool was_abandoned = unwinding && unwinding->kind == Unwinding::Kind::stopped;
    if (detailed_)
      record({.kind = was_abandoned ? Record::Kind::undo_abandoned : Record::Kind::undo_done,
              .node = ended.key()});
    ready_.push_back(thread_id_);
  } else {
    take_in_branch(std::move(ended.mapped()), ended.key(), unwinding);
  }
  thread_ = nullptr;
}

void Run::take_in_branch(Thread branch, ThreadId id, const std::optional<Unwinding>& unwinding) {
  auto& joining = std::get<Joining>(thread_->wait);
  Round round = std::move(joining.branches.extract(id).mapped());
  if (branch.is_asking) {
    // It is no part of the body.
  } else if (unwinding) {
    if (is_logging()) joining.fork.pending.push_back(std::move(round));
    std::ranges::move(branch.log, std::back_inserter(joining.unfinished));
    if (!joining.unwinding) {
      joining.unwinding = unwinding;
      stop_branches();
    }
  } else {
    Bindings bound;
    if (std::holds_alternative<Flow>(activity().what) || std::holds_alternative<Lookahead>(activity().what))
      bound = newly_bound(variables(), branch.frame.variables);
    if (is_logging()) {
      joining.fork.finished.push_back({std::move(round), std::move(bound), std::move(branch.log)});
    } else {
      joining.bound.merge(bound);
    }
    if (!joining.unwinding && !thread_->stopped) start_branches();
  }
  if (joining.branches.empty()) ready_.push_back(thread_id_);
}

void Run::join() {
  auto joining = std::get<Joining>(std::exchange(thread_->wait, Ready{}));
  std::optional<Unwinding> unwinding = joining.unwinding;
  if (thread_->stopped && (unwinding || !joining.fork.pending.empty()))
    unwinding = {Unwinding::Kind::stopped};
  Bindings bound = std::move(joining.bound);
  for (const FinishedBranch& branch : joining.fork.finished) bound.merge(branch.bound);
  const bool is_achieve = std::holds_alternative<Achieve>(activity().what);
  const bool is_lookahead = std::holds_alternative<Lookahead>(activity().what);
  if (is_achieve) state_.watches.erase(thread_id_);
  if (is_lookahead) end_course(unwinding);
  if (is_logging()) {
    log_fork(thread_->log, frame(), std::move(joining.fork), joining.unfinished,
             !is_achieve && (!unwinding || unwinding->is_failure()));
  }
  if (is_achieve && !thread_->stopped) return end_round(joining.unwinding, joining.verdict);
  if (is_achieve) unwinding = {Unwinding::Kind::stopped};
  if (unwinding) return unwind(*unwinding);
  variables().merge(bound);
  finish();
}

// The branch runs alone, so that the combinations of the branches' choices are tried in a fixed order.
void Run::resume_fork(Fork fork, const Unwinding& cause) {
  const auto reopened =
      std::prev(std::ranges::find_if(std::views::reverse(fork.finished), [](const FinishedBranch& branch) {
                  return latest_choice(branch.log).has_value();
                }).base());
  const auto [id, branch] = add_child();
  if (std::holds_alternative<Lookahead>(activity().what)) {
    state_.courses.try_emplace(thread_id_);
    branch->leader = thread_id_;
  }
  auto& joining = thread_->wait.emplace<Joining>();
  reopened->round.was_reopened = true;
  joining.branches.emplace(id, std::move(reopened->round));
  branch->log = std::move(reopened->log);
  fork.finished.erase(reopened);
  joining.fork = std::move(fork);
  select(id);
  begin_undoing(*latest_choice(thread_->log), cause).resumes = true;
}

void Run::stop_branches() {
  const ThreadId parent = thread_id_;
  for (std::vector<ThreadId> open{parent}; !open.empty();) {
    select(open.back());
    open.pop_back();
    if (thread_->stopped && thread_id_ != parent) continue;
    thread_->stopped = thread_->stopped || thread_id_ != parent;
    if (auto* joining = std::get_if<Joining>(&thread_->wait)) {
      for (const auto& [id, round] : joining->branches) open.push_back(id);
    } else {
      interrupt_wait();
    }
  }
  if (!state_.problem.empty()) update_problem();
  select(parent);
}

void Run::interrupt_wait() {
  if (const auto* calling = std::get_if<Calling>(&thread_->wait)) {
    using enum Calling::Phase;
    const bool has_no_effect =
        (calling->phase == backing_off || calling->phase == needs_attention) && !calling->delivery.uncertain;
    if (!has_no_effect && calling->phase != searching) return;
    abandon(*calling, "its branch was stopped");
  } else if (std::holds_alternative<Ready>(thread_->wait) || std::holds_alternative<Joining>(thread_->wait) ||
             std::holds_alternative<Undoing>(thread_->wait)) {
    return;
  }
  make_ready();
  ready_.push_back(thread_id_);
}

}  // namespace goalflow::workflows
