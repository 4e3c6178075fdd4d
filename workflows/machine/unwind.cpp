#include <algorithm>

#include "logic/evaluate.hpp"
#include "logic/formula.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Term;
using Kind = Unwinding::Kind;

namespace {

/// A pattern in which an expression has no value takes nothing, so that the fault is not lost.
bool takes(const Term& pattern, const Term& fault, logic::Bindings& variables, logic::Time now) {
  if (pattern.is(logic::Kind::variable)) {
    variables.bind(pattern, fault);
    return true;
  }
  if (!logic::is_atom(fault) || pattern.text() != fault.text() || pattern.arity() > fault.arity())
    return false;
  const std::span<const Term> first = fault.args().first(pattern.arity());
  try {
    return first.empty() || logic::match(logic::instantiate(pattern, variables, now),
                                         fault.with_args({first.begin(), first.end()}), variables);
  } catch (const logic::ValueError&) {
    return false;
  }
}

const Scope::Handler* find_handler(const Scope& scope, const Term& fault, logic::Bindings& variables,
                                   logic::Time now) {
  const auto found = std::ranges::find_if(scope.handlers, [&](const Scope::Handler& handler) {
    return takes(handler.pattern, fault, variables, now);
  });
  return found == scope.handlers.end() ? nullptr : &*found;
}

bool is_in_option(const Choose& choice, const Cursor& cursor) {
  return cursor.position != 0 && cursor.position <= choice.options.size();
}

}  // namespace

struct Run::Leaving {
  Unwinding why;
  /// The number of the latest open choice, or 0, once it has been looked for.
  std::optional<std::uint64_t> choice;
  /// The outermost option that has failed in a transaction and has not been rolled back.
  std::optional<NodeId> failed_option;
};

void Run::unwind(Unwinding unwinding) {
  if (thread_->stopped && unwinding.has_fault()) unwinding = {Kind::stopped};
  if (trail_ != nullptr && unwinding.is_failure()) {
    trail_->failure = std::move(unwinding.value);
    return;
  }
  thread_->retrying.reset();
  if (is_led() && unwinding.is_failure()) {
    Course& led = course();
    if (led.plan) led.setback = unwinding.value;
    if (led.approved) led.approved->clear();
    leave_plan(describe(unwinding));
  }
  if (unwinding.kind == Kind::fault && would_stick(unwinding.value)) return stick(unwinding.value);
  Leaving leaving;
  leaving.why = std::move(unwinding);
  for (; !frame().cursors.empty(); finish()) {
    const auto goes_on = [&](const auto& what) {
      if constexpr (requires { this->leave(what, leaving); }) {
        return leave(what, leaving);
      } else {
        return true;
      }
    };
    if (cursor().position != 0 && !std::visit(goes_on, activity().what)) return;
  }
  // All that a branch has logged is numbered above its fork.
  if (is_logging() && goes_back(leaving, std::get<Joining>(state_.threads.at(thread_->parent).wait).fork.id))
    return;
  end_thread(leaving.why);
}

bool Run::leave(const Scope& scope, Leaving& leaving) {
  if (leaving.why.kind == Kind::result) install_compensation(scope);
  if (leaving.why.kind != Kind::fault || cursor().position != scope_in_body || scope.handlers.empty())
    return true;
  if (is_logging() && leaving.why.is_failure() && guards_option(frame(), frame().cursors.size() - 1))
    return true;
  const Log& done = thread_->log;
  if (leaving.failed_option && !done.empty() && done.back().id > *leaving.failed_option) {
    begin_undoing(*leaving.failed_option, leaving.why);
    return false;
  }
  return !catches(scope, leaving.why.value);
}

bool Run::leave(const CallProcedure& call, Leaving& leaving) {
  const bool returned = leaving.why.kind == Kind::result;
  // In a search, a fault that is thrown is as much a way out as a result: the caller may catch it.
  if (trail_ != nullptr) trail_->returned.push_back(cursor().node);
  if (returned && call.result) variables().bind(*call.result, leaving.why.value);
  if (detailed_) {
    record({.kind = returned ? Record::Kind::goal_reached : Record::Kind::goal_failed,
            .node = cursor().node,
            .value = leaving.why.value,
            .reason = returned ? "" : describe(leaving.why)});
  }
  if (returned) finish();
  return !returned;
}

bool Run::leave(const Choose& choice, Leaving& leaving) {
  if (leaving.why.kind == Kind::result || !is_in_option(choice, cursor())) return true;
  if (detailed_)
    record({.kind = Record::Kind::rule_failed, .node = cursor().node, .reason = describe(leaving.why)});
  if (is_logging() && leaving.why.is_failure()) leaving.failed_option = cursor().node;
  if (is_logging()) return !goes_back(leaving, cursor().node);
  if (!choice.retries || !leaving.why.is_failure()) return true;
  variables().truncate(cursor().mark);
  cursor().position = 0;
  cursor().node = cursor().since - 1;
  return !is_led() && !take_option(choice);
}

// Under a plan, the other option of a loop whose round has failed is to end.
bool Run::leave(const Repeat& /*loop*/, Leaving& leaving) {
  if (!is_led() || is_logging() || !leaving.why.is_failure()) return true;
  variables().truncate(cursor().mark);
  finish();
  return false;
}

bool Run::leave(const Prepare& /*prepare*/, Leaving& leaving) {
  if (cursor().position != around_operation || !is_led() || !leaving.why.is_failure()) return true;
  cursor().position = 0;
  return false;
}

bool Run::leave(const Transaction& /*transaction*/, Leaving& leaving) {
  if (leaving.why.kind == Kind::result && !thread_->stopped) {
    end_transaction(Record::Kind::transaction_committed);
    return true;
  }
  if (thread_->stopped) leaving.why = {Kind::stopped};
  if (goes_back(leaving, cursor().node)) return false;
  if (!thread_->log.empty() && thread_->log.back().id > cursor().node) {
    begin_undoing(cursor().node, leaving.why);
    return false;
  }
  end_transaction(Record::Kind::transaction_failed, leaving.why.value);
  cursor().position = 0;
  if (leaving.why.kind != Kind::fault || !would_stick(leaving.why.value)) return true;
  stick(leaving.why.value);
  return false;
}

bool Run::goes_back(Leaving& leaving, std::uint64_t boundary) {
  Unwinding& why = leaving.why;
  if (!is_logging() || !why.is_failure()) return false;
  if (why.kind == Kind::retreat && boundary <= why.floor) why.kind = Kind::fault;
  if (!leaving.choice) leaving.choice = latest_choice(thread_->log).value_or(0);
  if (*leaving.choice == 0 || *leaving.choice < boundary) return false;
  begin_undoing(*leaving.choice, {Kind::retreat, why.value, why.kind == Kind::retreat ? why.floor : boundary})
      .resumes = true;
  return true;
}

bool Run::catches(const Scope& scope, const Term& fault) {
  variables().truncate(cursor().mark + scope.variables.size());
  const Scope::Handler* handler = find_handler(scope, fault, variables(), now_);
  if (handler == nullptr) return false;
  if (const std::size_t index = frame().cursors.size() - 1; detailed_ && guards_option(frame(), index)) {
    record({.kind = Record::Kind::rule_failed,
            .node = frame().cursors[index - 1].node,
            .reason = services::describe_fault(fault)});
  }
  cursor().position = scope_in_handler;
  enter(handler->body);
  return true;
}

bool Run::guards_option(const Frame& frame, std::size_t index) const {
  if (index == 0) return false;
  const Cursor& outer = frame.cursors[index - 1];
  const auto* choice = std::get_if<Choose>(&workflow_.activities[outer.activity].what);
  return choice != nullptr && !choice->retries && is_in_option(*choice, outer);
}

bool Run::would_stick(const Term& fault) const {
  if (!thread_->is_undo || thread_->stopped || thread_->frame.transactions > 0) return false;
  bool is_taken = false;
  state_.visit_cursors(thread_, [&](const Thread& thread, const Frame& frame, std::size_t index) {
    if (std::holds_alternative<Undoing>(thread.wait)) return false;
    const Cursor& open = frame.cursors[index];
    const auto& what = workflow_.activities[open.activity].what;
    const auto* choice = std::get_if<Choose>(&what);
    const bool tries_again =
        std::holds_alternative<Achieve>(what) || (choice != nullptr && choice->retries && open.has_others);
    is_taken = tries_again && open.position != 0 && services::is_failure_fault(fault);
    if (is_taken) return false;
    const auto* scope = std::get_if<Scope>(&what);
    if (scope == nullptr || open.position != scope_in_body) return true;
    logic::Bindings variables = frame.variables;
    is_taken = find_handler(*scope, fault, variables, now_) != nullptr &&
               (!guards_option(frame, index) || frame.cursors[index - 1].has_others);
    return !is_taken;
  });
  return !is_taken;
}

}  // namespace goalflow::workflows
