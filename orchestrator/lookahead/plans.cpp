#include "orchestrator/lookahead/plans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "logic/text/print.hpp"

namespace goalflow::orchestrator {

using logic::Term;
using workflows::PlanStep;

namespace {

Term step_term(const PlanStep& step) {
  constexpr std::array kinds{"action", "call", "question", "task"};
  std::vector<std::pair<std::string, Term>> members{
      {"step", Term::string(logic::to_text(step.subject))},
      {"kind", Term::string(kinds.at(std::to_underlying(step.kind)))}};
  if (step.kind == PlanStep::Kind::call || step.kind == PlanStep::Kind::question)
    members.emplace_back("answer", Term::string(logic::to_text(step.value)));
  if (step.line != 0) members.emplace_back("line", Term::integer(step.line));
  return Term::object(std::move(members));
}

Term list_of(const auto& items, const auto& convert) {
  std::vector<Term> terms(items.size());
  std::ranges::transform(items, terms.begin(), convert);
  return Term::list(std::move(terms));
}

}  // namespace

Term steps_term(std::span<const PlanStep> steps) { return list_of(steps, step_term); }

Term plans_term(std::span<const workflows::FoundPlan> plans) {
  return list_of(plans, [](const workflows::FoundPlan& plan) {
    return Term::object({{"steps", steps_term(plan.steps)}});
  });
}

Term offer_term(workflows::WaitId id, std::span<const workflows::FoundPlan> plans) {
  return Term::object({{"id", Term::integer(static_cast<std::int64_t>(id))}, {"plans", plans_term(plans)}});
}

std::vector<const workflows::Course*> open_offers(const workflows::State& state) {
  std::vector<const workflows::Course*> open;
  for (const auto& [leader, course] : state.courses) {
    if (course.phase == workflows::Course::Phase::approving) open.push_back(&course);
  }
  return open;
}

const workflows::Course* find_offer(const workflows::State& state, workflows::WaitId id) {
  const std::vector<const workflows::Course*> open = open_offers(state);
  const auto found = std::ranges::find(open, id, &workflows::Course::wait);
  return found == open.end() ? nullptr : *found;
}

Term offers_term(const workflows::State& state) {
  return list_of(open_offers(state),
                 [](const workflows::Course* course) { return offer_term(course->wait, course->offers); });
}

std::string no_such_plan(std::uint64_t number, std::size_t offered) {
  return fmt::format("there is no plan {}: the offer has {}", number,
                     offered == 1 ? "just one" : std::to_string(offered));
}

}  // namespace goalflow::orchestrator
