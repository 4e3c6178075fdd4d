#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/machine/run.hpp"

namespace goalflow::workflows {

using logic::Formula;
using logic::Term;
using logic::Update;
namespace reasons = services::reasons;

namespace {

std::optional<logic::Time> expiry(const services::Service& service, logic::Time now) {
  return service.freshness ? std::optional(now + *service.freshness) : std::nullopt;
}

/// The atom of `goal`, with its variables named by the order in which they occur.
Term asked_by(const logic::Goal& goal) {
  const Term& atom = logic::atom_of(goal);
  const std::vector<Term> variables = logic::variables_of(atom);
  const auto renamed = [&](const auto& self, const Term& term) -> Term {
    if (term.is_ground()) return term;
    if (!term.is(logic::Kind::variable)) return term.map([&](const Term& part) { return self(self, part); });
    const auto found = std::ranges::find(variables, term);
    return Term::variable(found == variables.end() ? "_" : fmt::format("V{}", found - variables.begin()));
  };
  return renamed(renamed, atom);
}

}  // namespace

bool is_same_request(const services::Call& a, const services::Call& b) {
  return a.label == b.label && a.bindings == b.bindings && a.input == b.input &&
         (a.goal == b.goal || (a.goal && b.goal && asked_by(*a.goal) == asked_by(*b.goal)));
}

std::size_t find_answer(std::span<const Learned> answers, const services::Call& call) {
  return std::ranges::find_if(
             answers, [&](const Learned& known) { return is_same_request(known.question.call, call); }) -
         answers.begin();
}

void Run::ask(Question question) {
  const auto [id, asker] = add_child();
  asker->leader = thread_id_;
  asker->is_asking = true;
  asker->frame.transactions = 0;
  asker->frame.cursors = {{.activity = cursor().activity, .position = in_operation, .node = cursor().node}};
  std::get<Joining>(thread_->wait).branches.try_emplace(id);
  select(id);
  Calling calling;
  calling.call = std::move(question.call);
  calling.registered = std::move(question.registered);
  begin_call(calling);
}

void Run::learn(const Calling& calling, const Term& value, bool is_fault) {
  std::vector<Learned>& answers = course().answers;
  const std::size_t place = find_answer(answers, calling.call);
  if (place == answers.size()) {
    answers.emplace_back().question = {calling.call, calling.registered};
  } else if (answers[place].value != value) {
    replace_answer(course(), answers[place], value, is_fault);
  }
  answers[place].value = value;
  answers[place].is_fault = is_fault;
  answers[place].expires = expiry(service_of(calling), now_);
  make_ready();
  finish();
}

void Run::replace_answer(Course& course, const Learned& old, const Term& value, bool is_fault) {
  course.is_checked = false;
  if (!old.is_believed) return;
  if (is_fault) {
    course.verdict = value;
    return;
  }
  std::erase_if(course.relied_on, [&](const logic::Guard& condition) { return !query_.first(condition); });
  std::vector<Update> updates;
  for (const Formula& part : logic::conjuncts(old.value)) {
    if (logic::is_literal(part)) updates.push_back({Update::Sign::forget, part});
  }
  updates.push_back({Update::Sign::add, value});
  const services::Catalog& catalog =
      old.question.registered ? old.question.registered->catalog : workflow_.declarations.catalog;
  const bool is_usable =
      !services::Matchmaker(catalog, state_.beliefs, now_).objection(old.question.call, value) &&
      change_beliefs(updates, false);
  const auto broken = std::ranges::find_if(
      course.relied_on, [&](const logic::Guard& condition) { return !query_.first(condition); });
  if (is_usable && broken == course.relied_on.end()) return;
  course.verdict = services::failure_fault(
      reasons::stale,
      fmt::format("{} now answers {}{}", logic::to_short_text(old.question.call.label),
                  logic::to_short_text(value),
                  is_usable ? fmt::format(", so {} no longer holds", logic::to_short_text(*broken)) : ""));
}

bool Run::renew_an_answer(Course& course) {
  const auto stale = std::ranges::find_if(course.answers, [&](const Learned& answer) {
    return !answer.is_fault && !answer.is_renewed && answer.expires && *answer.expires < now_;
  });
  if (stale == course.answers.end()) return false;
  stale->is_renewed = true;
  ask(stale->question);
  return true;
}

std::optional<bool> Run::recall(Calling& calling) {
  std::vector<Learned>& answers = course().answers;
  if (service_of(calling).alters_world()) {
    for (Learned& answer : answers) answer.is_renewed = false;
    return std::nullopt;
  }
  const std::size_t place = find_answer(answers, calling.call);
  if (place == answers.size()) return std::nullopt;
  const Term value = answers[place].value;
  calling.number = 0;
  if (answers[place].is_fault) {
    calling.fault = value;
    return false;
  }
  const std::expected<logic::Bindings, std::string> verdict = judge(calling, value);
  if (!verdict) {
    calling.fault = services::failure_fault(reasons::discarded, verdict.error());
    return false;
  }
  answers[place].is_believed = answers[place].is_believed || !invocation().transient;
  accept(calling, value, *verdict);
  return true;
}

void Run::compare_with_plan(const Calling& calling, const Formula& answer) {
  const services::Service& service = service_of(calling);
  Course& led = course();
  if (!service.tells.empty() && led.answers.size() < max_questions) {
    Learned& known = led.answers.emplace_back();
    known.question = {calling.call, calling.registered};
    known.value = answer;
    known.expires = expiry(service, now_);
    known.is_believed = !invocation().transient;
  }
  try {
    // What an information service says was only guessed, in one of several ways.
    led.is_checked =
        led.is_checked && service.tells.empty() && answer == legality().assumed_answer(service, calling.call);
  } catch (const logic::ValueError&) {
    led.is_checked = false;
  }
}

void Run::rely_on(const logic::Guard& condition) {
  Course& led = course();
  const bool can_expire = std::ranges::any_of(
      led.answers, [](const Learned& answer) { return answer.is_believed && answer.expires; });
  if (!can_expire || condition.is_true()) return;
  logic::Guard held = logic::substitute(condition, variables());
  if (std::ranges::find(led.relied_on, held) == led.relied_on.end()) led.relied_on.push_back(std::move(held));
}

}  // namespace goalflow::workflows
