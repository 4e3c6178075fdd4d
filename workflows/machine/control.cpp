#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Term;

namespace {

// The positions of a scope.
constexpr std::uint32_t in_body = 1;
constexpr std::uint32_t in_handler = 2;

/// How the history shows a run of `procedure`.
Term title_of(const Procedure& procedure, const std::vector<Term>& arguments) {
  if (arguments.size() == 1) {
    const Term& only = arguments.front();
    if (logic::is_goal(only) ||
        (logic::is_atom(only) && procedure.name.starts_with(logic::name_to_text(only.text()))))
      return only;
  }
  if (arguments.empty() && !procedure.name.empty() &&
      std::string_view("!?'").contains(procedure.name.front())) {
    try {
      return logic::parse(procedure.name, &logic::Parser::anything, {}, logic::Dialect::workflow);
    } catch (const logic::InputError&) {
      return Term::compound(procedure.name);
    }
  }
  return Term::compound(procedure.name, arguments);
}

/// A variable that a procedure left unbound means nothing to its caller.
Term without_variables(const Term& term) {
  if (term.is_ground() || logic::is_goal(term)) return term;
  return term.is(logic::Kind::variable) ? Term::variable("_") : term.map(without_variables);
}

std::string describe(const Unwinding& unwinding) {
  return unwinding.kind == Unwinding::Kind::fault ? services::describe_fault(unwinding.value)
                                                  : "its branch was stopped";
}

}  // namespace

void Run::enter(ActivityId activity) {
  thread_->stack.push_back({.activity = activity, .node = cursor().node});
}

void Run::fail(std::string_view reason, std::string message) {
  const Term fault = services::failure_fault(reason, message);
  if (detailed_) record({.kind = Record::Kind::step_failed, .value = fault, .reason = std::move(message)});
  unwind({Unwinding::Kind::fault, fault});
}

void Run::unwind(const Unwinding& unwinding) {
  for (; !thread_->stack.empty(); finish()) {
    if (cursor().position == 0) continue;
    const auto& what = activity().what;
    if (const auto* scope = std::get_if<Scope>(&what)) {
      if (unwinding.kind == Unwinding::Kind::fault && cursor().position == in_body &&
          catches(*scope, unwinding.value))
        return;
    } else if (const auto* call = std::get_if<CallProcedure>(&what)) {
      leave_procedure(*call, unwinding);
      if (unwinding.kind == Unwinding::Kind::result) return finish();
    } else if (const auto* choice = std::get_if<Choose>(&what)) {
      if (detailed_ && unwinding.kind != Unwinding::Kind::result &&
          cursor().position <= choice->options.size()) {
        record({.kind = Record::Kind::rule_failed, .node = cursor().node, .reason = describe(unwinding)});
      }
    }
  }
  end_thread(unwinding);
}

bool Run::catches(const Scope& scope, const Term& fault) {
  variables().truncate(cursor().mark + scope.variables.size());
  const auto handler = std::ranges::find_if(scope.handlers, [&](const Scope::Handler& candidate) {
    const Term& pattern = candidate.pattern;
    if (pattern.is(logic::Kind::variable)) {
      variables().bind(pattern, fault);
      return true;
    }
    if (!logic::is_atom(fault) || pattern.text() != fault.text() || pattern.arity() > fault.arity())
      return false;
    const std::span<const Term> first = fault.args().first(pattern.arity());
    return first.empty() || logic::match(pattern, fault.with_args({first.begin(), first.end()}), variables());
  });
  if (handler == scope.handlers.end()) return false;

  // A scope that is the whole of an option guards that option.
  if (const std::vector<Cursor>& stack = thread_->stack; detailed_ && stack.size() > 1) {
    const Cursor& outer = stack[stack.size() - 2];
    const auto* choice = std::get_if<Choose>(&workflow_.activities[outer.activity].what);
    if (choice != nullptr && outer.position <= choice->options.size()) {
      record(
          {.kind = Record::Kind::rule_failed, .node = outer.node, .reason = services::describe_fault(fault)});
    }
  }
  cursor().position = in_handler;
  enter(handler->body);
  return true;
}

void Run::leave_procedure(const CallProcedure& call, const Unwinding& unwinding) {
  thread_->frames.pop_back();
  const bool returned = unwinding.kind == Unwinding::Kind::result;
  if (returned && call.result) variables().bind(*call.result, unwinding.value);
  if (!detailed_) return;
  record({.kind = returned ? Record::Kind::goal_reached : Record::Kind::goal_failed,
          .node = cursor().node,
          .value = unwinding.value,
          .reason = returned ? "" : describe(unwinding)});
}

void Run::step(const Empty& /*empty*/) { finish(); }

void Run::step(const Exit& /*exit*/) {
  // The main activity's own exit leaves goals from outside to finish.
  const bool is_main_activity =
      thread_->parent == 0 && thread_->frames.size() == 1 && !state_.posted.contains(thread_id_);
  is_main_activity ? end_thread(std::nullopt) : end_instance();
}

void Run::step(const Sequence& sequence) {
  if (cursor().position == sequence.steps.size()) return finish();
  enter(sequence.steps[cursor().position++]);
}

void Run::step(const If& choice) {
  const auto branch =
      std::ranges::find_if(choice.branches, [&](const If::Branch& b) { return holds(b.condition); });
  if (branch == choice.branches.end() && !choice.otherwise) return finish();
  // Nothing is left to do afterwards, so the branch takes this activity's place.
  cursor().activity = branch != choice.branches.end() ? branch->body : *choice.otherwise;
}

void Run::step(const While& loop) {
  if (cursor().position == 0) {
    cursor().position = 1;
    cursor().mark = static_cast<std::uint32_t>(variables().size());
  }
  variables().truncate(cursor().mark);
  if (!holds(loop.condition)) return finish();
  enter(loop.body);
}

void Run::step(const Scope& scope) {
  if (cursor().position != 0) {
    for (const Variable& variable : scope.variables) variables().remove(variable);
    return finish();
  }
  cursor().position = in_body;
  cursor().mark = static_cast<std::uint32_t>(variables().size());
  for (const Variable& variable : scope.variables) variables().declare(variable);
  enter(scope.body);
}

void Run::step(const Throw& raise) {
  const Term fault = logic::evaluate(raise.fault, variables(), now_);
  if (!logic::is_atom(fault)) throw logic::ValueError(logic::to_short_text(fault) + " is no fault");
  unwind({Unwinding::Kind::fault, services::as_fault(fault)});
}

void Run::step(const CallProcedure& call) {
  if (cursor().position != 0) return unwind({Unwinding::Kind::result, Term::boolean(true)});
  if (thread_->outer_depth + thread_->frames.size() > max_call_depth) {
    throw logic::LimitError(fmt::format("goals nest deeper than the limit of {}", max_call_depth));
  }
  const Procedure& procedure = workflow_.procedures[call.procedure];
  std::vector<Term> arguments;
  Frame frame;
  for (std::size_t i = 0; i < call.arguments.size(); ++i) {
    arguments.push_back(logic::instantiate(call.arguments[i], variables(), now_));
    frame.variables.bind(procedure.parameters[i], arguments.back());
  }
  const NodeId node = new_id();
  if (detailed_)
    record({.kind = Record::Kind::goal_started, .node = node, .subject = title_of(procedure, arguments)});
  cursor().position = 1;
  cursor().node = node;
  thread_->frames.push_back(std::move(frame));
  enter(procedure.body);
}

void Run::step(const Return& result) {
  Term value = logic::instantiate(result.value, variables(), now_);
  if (result.is_reason) value = query_.reason(value).value_or(Term::boolean(false));
  unwind({Unwinding::Kind::result, without_variables(value)});
}

}  // namespace goalflow::workflows
