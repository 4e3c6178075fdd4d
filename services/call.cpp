#include "services/call.hpp"

#include <fmt/core.h>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/service.hpp"

namespace goalflow::services {

using logic::Term;

namespace {

/// Every failure has the same members, so that a handler can read them without testing for them.
Term failure(Term reason, std::string message, Term service, const Term& reply) {
  // Its keys are built once, and for each thread, which spares them a shared reference count.
  static thread_local const Term blank = Term::object(
      {{"reason", {}}, {"message", {}}, {"service", {}}, {"status", {}}, {"headers", {}}, {"body", {}}});
  std::vector<Term> members(blank.args().begin(), blank.args().end());
  members[1] = reason;
  members[3] = Term::string(std::move(message));
  members[5] = std::move(service);
  for (std::size_t key = 6; key < members.size(); key += 2) {
    if (const Term* value = reply.find(members[key].text())) members[key + 1] = *value;
  }
  Term details = blank.with_args(std::move(members));
  return Term::compound("failure", {std::move(reason), std::move(details)});
}

}  // namespace

Outcome Outcome::answered(logic::Formula answer) {
  return {.kind = Kind::answered, .answer = std::move(answer)};
}

Outcome Outcome::without_answer(Kind kind, std::string_view reason, std::string message) {
  return {.kind = kind, .reason = Term::compound(std::string(reason)), .message = std::move(message)};
}

Outcome Outcome::of(logic::Formula formula) {
  if (!is_failure(formula)) return answered(std::move(formula));
  if (formula.arity() == 0) return without_answer(Kind::failed, reasons::declined);
  return {.kind = Kind::failed,
          .reason = formula.arg(0),
          .message = "declined: " + logic::to_short_text(formula.arg(0))};
}

Term failure_fault(std::string_view reason, std::string message) {
  return failure(Term::compound(std::string(reason)), std::move(message), {}, {});
}

Term failure_fault(const Call& call, const Outcome& outcome) {
  return failure(outcome.reason, describe(outcome), Term::string(call.label.text()), outcome.reply);
}

Term as_fault(const Term& value) {
  if (!is_failure(value)) return value;
  const Term reason = value.arity() == 1 ? value.arg(0) : Term::compound(std::string(reasons::explicit_fail));
  std::string message = logic::to_plain_text(reason);
  if (message == reasons::explicit_fail) message = "the plan says 'fail'";
  if (message == reasons::not_reached) message = "the plan ended without reaching the goal";
  if (message == reasons::no_option) message = "no option is left";
  if (message == reasons::no_rule) message = "no rule is left";
  return failure(reason, std::move(message), {}, {});
}

bool is_failure_fault(const Term& fault) { return logic::is_atom(fault) && fault.text() == "failure"; }

std::string describe_fault(const Term& fault) {
  const Term* message =
      is_failure_fault(fault) && fault.arity() == 2 ? fault.arg(1).find("message") : nullptr;
  if (message == nullptr) return "it threw " + logic::to_short_text(fault);
  const Term* service = fault.arg(1).find("service");
  if (service == nullptr || !service->is(logic::Kind::string)) return logic::to_plain_text(*message);
  return fmt::format("{}: {}", service->text(), logic::to_plain_text(*message));
}

std::string describe(const Outcome& outcome) {
  return outcome.message.empty() ? logic::to_plain_text(outcome.reason) : outcome.message;
}

}  // namespace goalflow::services
