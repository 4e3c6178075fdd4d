#include "orchestrator/simulator/mock/invert.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Bindings;
using logic::Kind;
using logic::Term;
using services::Outcome;
using services::Reply;
using services::ReplyClause;
using services::Service;

/// The keys of `$.a.b`; nothing for any other term.
std::optional<std::vector<std::string>> body_path(const Term& term) {
  if (term.is(Kind::variable) && term.text() == "$") return std::vector<std::string>();
  if (!term.is(Kind::field) || !term.arg(1).is(Kind::string)) return std::nullopt;
  auto path = body_path(term.arg(0));
  if (path) path->push_back(term.arg(1).text());
  return path;
}

Term with_field(const Term& object, std::span<const std::string> path, const Term& value) {
  if (path.empty()) return value;
  std::vector<std::pair<std::string, Term>> members;
  for (std::size_t index = 0; object.is(Kind::object) && index < object.arity(); index += 2) {
    members.emplace_back(object.arg(index).text(), object.arg(index + 1));
  }
  const Term* old = object.find(path.front());
  members.emplace_back(path.front(), with_field(old != nullptr ? *old : Term(), path.subspan(1), value));
  return Term::object(std::move(members));
}

/// `term` with a value in place of each variable, which only the caller can fill in.
Term with_stand_ins(const Term& term) {
  Bindings bindings;
  for (const Term& variable : logic::variables_of(term))
    bindings.bind(variable, Term::string(variable.text()));
  return logic::substitute(term, bindings);
}

/// A body, and the values that the clause's variables are taken to have.
struct Solution {
  Term body = Term::object({});
  Bindings bindings;
};

/// Adds to `solution` what makes `pattern` come out as `value`.
bool solve(const Term& pattern, const Term& value, Solution& solution) {
  if (const auto path = body_path(pattern)) {
    solution.body = with_field(solution.body, *path, value);
    return value.is_ground();
  }
  if (pattern.is(Kind::variable)) {
    solution.bindings.bind(pattern, with_stand_ins(value));
    return !pattern.text().starts_with('$');
  }
  if (pattern.is_ground()) return pattern == value;
  if (pattern.kind() != value.kind() || pattern.text() != value.text()) return false;
  return std::ranges::equal(pattern.args(), value.args(), [&](const Term& part, const Term& wanted) {
    return solve(part, wanted, solution);
  });
}

/// Adds to `solution` what the equations of `guard` ask of the body.
void satisfy(const logic::Guard& guard, Solution& solution) {
  if (guard.is(Kind::all) || guard.is(Kind::conjunction)) {
    for (const Term& part : guard.args()) satisfy(part, solution);
  } else if (guard.is(Kind::equal)) {
    const std::size_t field = body_path(guard.arg(0)) ? 0 : 1;
    const Term value = logic::substitute(guard.arg(1 - field), solution.bindings);
    if (body_path(guard.arg(field)) && value.is_ground()) solve(guard.arg(field), value, solution);
  }
}

Reply json_reply(unsigned status, const Term& body) {
  if (status == 204 || status == 304) return {.status = status};
  return {status, {{"Content-Type", "application/json"}}, services::to_json(body)};
}

/// The formula of a clause that has no `each`.
std::optional<logic::Formula> plain_formula(const ReplyClause& clause) {
  std::vector<Term> parts;
  for (const services::AnswerPart& part : clause.parts) {
    if (!part.each.is_true()) return std::nullopt;
    parts.push_back(part.formula);
  }
  return Term::make(Kind::conjunction, std::move(parts));
}

/// Whether the service reads `reply` as `answer`.
bool reads_as(const Service& service, const Reply& reply, const Term& answer, const Bindings& bindings) {
  const Outcome outcome = services::read_reply(service, {.bindings = bindings}, reply, logic::Time());
  if (!services::is_failure(answer))
    return outcome.kind == Outcome::Kind::answered && outcome.answer == answer;
  return outcome.kind == Outcome::Kind::failed && (answer.arity() == 0 || outcome.reason == answer.arg(0));
}

/// A reply that `clause` is meant to take, and that is read as `answer`.
std::optional<Reply> invert(const Service& service, const ReplyClause& clause, const Term& answer) {
  const auto formula = plain_formula(clause);
  Solution solution;
  if (!formula || !solve(*formula, answer, solution)) return std::nullopt;
  satisfy(clause.guard, solution);
  for (unsigned status = std::max(clause.first_status, 200U); status <= clause.last_status; ++status) {
    Reply reply = json_reply(status, solution.body);
    if (reads_as(service, reply, with_stand_ins(answer), solution.bindings)) return reply;
  }
  return std::nullopt;
}

/// A reply that is read as some failure, and is never retried.
std::optional<Reply> refusal(const Service& service) {
  for (const unsigned status : {422U, 400U, 409U, 403U, 404U, 410U}) {
    Reply reply = json_reply(status, Term::object({}));
    if (reads_as(service, reply, Term::compound("failure"), {})) return reply;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Reply> reply_for(const Service& service, const logic::Formula& answer) {
  for (const ReplyClause& clause : service.replies) {
    if (auto reply = invert(service, clause, answer)) return reply;
  }
  if (services::is_failure(answer)) return refusal(service);
  Solution solution;
  const Term first = service.outputs().empty() ? Term::boolean(true) : service.outputs().front();
  if (service.replies.empty() && solve(first, answer, solution)) return json_reply(200, solution.body);
  return std::nullopt;
}

}  // namespace goalflow::orchestrator
