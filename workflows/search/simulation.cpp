#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/search/prepare.hpp"
#include "workflows/search/searcher.hpp"

namespace goalflow::workflows {

using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::Update;

namespace {

/// Each costs a whole search.
constexpr std::uint32_t max_guess_combinations = 16;

/// Adds the updates that would make the plain parts of `condition` hold.
void add_causes(const logic::Guard& condition, const Term& origin, std::vector<Update>& updates) {
  if (condition.is(Kind::all) || condition.is(Kind::conjunction)) {
    for (const logic::Guard& part : condition.args()) add_causes(part, origin, updates);
  } else if (condition.is(Kind::unless) && logic::is_literal(condition.arg(0))) {
    updates.push_back({Update::Sign::forget, condition.arg(0)});
  } else if (logic::is_formula(condition)) {
    updates.push_back({Update::Sign::add, with_placeholders(condition, origin)});
  }
}

}  // namespace

void Searcher::explore(const Invoke& invoke) {
  std::optional<Calling> calling = run_.open_call(invoke);
  if (!calling) return;
  if (!calling->call.goal) return simulate(*calling);
  Services services;
  if (!invoke.service) services.wanted = old_decision(run_.cursor().activity);
  if (trail_.failure) return;
  calling->registered.reset();
  services.calling = std::make_unique<Calling>(std::move(*calling));
  open(std::move(services));
}

bool Searcher::take_next(Services& services) {
  Calling& calling = *services.calling;
  const bool is_discovery = !run_.invocation().service;
  while (true) {
    if (run_.choose_service(calling)) {
      const Decision* wanted = services.wanted;
      if (wanted == nullptr ||
          (wanted->operation && wanted->operation->subject.text() == calling.call.label.text()))
        break;
    } else if (is_discovery && !calling.found && options_.find_registered) {
      calling.take_found(options_.find_registered(calling.call));
    } else {
      if (services.has_opened) {
        trail_.failure.emplace();
      } else {
        fail(why_no_service(calling));
      }
      return false;
    }
  }
  services.has_opened = true;
  if (is_discovery) {
    Decision& decision = plan_.decisions.emplace_back();
    decision.activity = run_.cursor().activity;
    decision.operation =
        Operation{calling.call.label, calling.call.service, calling.registered, logic::Bindings()};
  }
  try {
    simulate(calling);
  } catch (const logic::ValueError& error) {
    fail(error.what());
  }
  return is_discovery;
}

std::string Searcher::why_no_service(const Calling& calling) {
  const logic::Goal& goal = *calling.call.goal;
  std::string reason = fmt::format("no {}service matches {}", calling.tried.empty() ? "" : "other ",
                                   logic::to_short_text(goal));
  if (!trail_.wants_reasons) return reason;
  const services::Catalog& catalog = workflow_.declarations.catalog;
  const std::optional<services::ServiceIndex>& named = run_.invocation().service;
  for (const services::ServiceIndex index :
       named ? std::vector{*named} : catalog.candidates(logic::atom_of(goal), state_.beliefs.theory())) {
    const auto call =
        services::Matchmaker(catalog, state_.beliefs, problem_.now).match(index, calling.call.input, goal);
    if (!call)
      return fmt::format("{} ({}: {})", reason, catalog[index].name, services::describe(call.error()));
  }
  return reason;
}

void Searcher::simulate(Calling& calling) {
  if (std::optional<Term> fault = run_.foresee(calling)) {
    trail_.failure = std::move(fault);
    return;
  }
  const services::Service& service = run_.service_of(calling);
  const Learned* known = service.tells.empty() ? nullptr : known_answer(calling.call);
  if (known == nullptr && !service.tells.empty() && can_ask(calling)) {
    findings_.question = Question{calling.call, calling.registered};
    throw Ended();
  }
  if (known != nullptr && known->is_fault) {
    trail_.failure = known->value;
    return;
  }
  const Formula answer = known != nullptr ? known->value : guess_answer(service, calling.call);
  has_placeholders_ = has_placeholders_ || answer.has_placeholder();
  const std::expected<logic::Bindings, std::string> verdict = run_.judge(calling, answer);
  if (!verdict) {
    return fail(fmt::format("{}: the answer {} would be discarded: {}",
                            logic::to_short_text(calling.call.label), logic::to_short_text(answer),
                            verdict.error()));
  }
  add_step({known != nullptr ? PlanStep::Kind::question : PlanStep::Kind::call, calling.call.label, answer,
            run_.activity().line, 0});
  run_.accept(calling, answer, *verdict);
}

Formula Searcher::guess_answer(const services::Service& service, const services::Call& call) {
  if (service.tells.empty()) return run_.legality().assumed_answer(service, call);
  const auto is_yes_or_no = [&](const Formula& output) {
    return logic::substitute(output, call.bindings).is_ground();
  };
  auto guess = std::ranges::find(guesses_, service.name, &Guess::service);
  if (guess == guesses_.end()) {
    guess = guesses_.insert(guess, Guess{.service = service.name});
    if (std::ranges::any_of(service.tells, is_yes_or_no)) guess->last = Guess::Kind::denial;
    if (service.tells.size() > 1) guess->last = Guess::Kind::all_outputs;
  }
  if (guess->kind == Guess::Kind::first_output) return run_.legality().assumed_answer(service, call);
  std::vector<Formula> parts;
  parts.reserve(service.tells.size());
  for (const Formula& output : service.tells) {
    const Formula part = logic::evaluate(
        with_placeholders(logic::substitute(output, call.bindings), call.label), {}, problem_.now);
    parts.push_back(guess->kind == Guess::Kind::denial && is_yes_or_no(output) ? logic::opposite(part)
                                                                               : part);
  }
  return parts.size() == 1 ? parts.front() : Term::make(Kind::conjunction, std::move(parts));
}

bool Searcher::guess_again() {
  while (!guesses_.empty() && guesses_.back().kind == guesses_.back().last) guesses_.pop_back();
  if (guesses_.empty() || ++combinations_ == max_guess_combinations) {
    if (!guesses_.empty())
      findings_.bound = fmt::format("the limit of {} guesses at answers that cannot be had yet was reached",
                                    max_guess_combinations);
    guesses_.clear();
    combinations_ = 0;
    return false;
  }
  guesses_.back().kind = static_cast<Guess::Kind>(std::to_underlying(guesses_.back().kind) + 1);
  return true;
}

const Learned* Searcher::known_answer(const services::Call& call) const {
  const auto [first, last] = answers_.equal_range(call.label);
  const auto found = std::find_if(
      first, last, [&](const auto& entry) { return is_same_request(entry.second->question.call, call); });
  return found == last ? nullptr : found->second;
}

// A request that depends on what has only been simulated waits until the plan is followed.
bool Searcher::can_ask(const Calling& calling) {
  if (options_.asks_everything) return true;
  const services::Call& call = calling.call;
  if (call.bindings.to_term().has_placeholder() || call.input.has_placeholder() ||
      (call.goal && call.goal->has_placeholder()))
    return false;
  const services::Service& service = run_.service_of(calling);
  const Declarations& declarations = workflow_.declarations;
  const bool has_laws = !declarations.world.laws().empty();
  if (service.needs.is_true() && service.precondition.is_true() && !has_laws &&
      !run_.legality().has_constraints())
    return true;
  logic::Beliefs real = problem_.state.beliefs;
  for (const Learned& answer : problem_.answers) {
    if (!answer.is_fault) real.revise(answer.value);
  }
  logic::Query query(real, problem_.now);
  return services::Matchmaker(calling.catalog(workflow_), real, problem_.now)
             .match_bound(call.service, call.bindings) &&
         (!has_laws || declarations.world.effects(call.label, Term::boolean(true), real, problem_.now)) &&
         !Legality(declarations, state_.constraints, real, query, problem_.now).objection(service, call, {});
}

void Searcher::explore(const Prepare& prepare) {
  Cursor& cursor = run_.cursor();
  if (std::exchange(cursor.position, 0) != 0) return;
  if (old_decisions_) {
    // The values that an old preparation assumed may be known by now, so it is found anew.
    const std::vector<Decision>& old = *problem_.old_plan;
    while (*old_decisions_ < old.size() && old[*old_decisions_].activity == cursor.activity &&
           old[*old_decisions_].operation)
      ++*old_decisions_;
  }
  if (!is_new_here()) return;
  const bool is_as_foreseen = !preparation_.empty() && state_.threads.size() == 1 && !plan_.steps.empty() &&
                              plan_.steps.back().kind != PlanStep::Kind::question;
  if (!is_as_foreseen) {
    const std::function<void(std::size_t)> spend = [this](std::size_t bytes) {
      constexpr std::uint64_t states_between_checks = 64;
      if (++progress_.steps % states_between_checks == 0) check_budget(bytes);
    };
    auto found = shortest_preparation(
        {workflow_, state_.constraints, state_.beliefs, problem_.now, workflow_.activities[prepare.body],
         run_.variables(), problem_.failed_operations, problem_.answers, options_.find_registered, spend});
    if (!found) return fail(std::move(found.error()));
    preparation_.assign(found->rbegin(), found->rend());
  }
  plan_.decisions.emplace_back().activity = cursor.activity;
  if (preparation_.empty()) {
    old_decision(cursor.activity);
    return run_.finish();
  }

  const Operation operation = std::move(preparation_.back());
  preparation_.pop_back();
  plan_.decisions.back().operation = operation;
  cursor.position = around_operation;
  run_.enter(cursor.activity);
  if (!operation.service) return run_.perform(operation.subject);
  if (std::optional<Calling> calling = run_.open_call(operation)) simulate(*calling);
}

void Searcher::explore(const Await& await) {
  if (run_.holds(await.condition)) return run_.finish();
  const logic::Guard awaited = logic::instantiate(await.condition, run_.variables(), problem_.now);
  std::vector<Update> updates;
  add_causes(awaited, awaited, updates);
  has_placeholders_ = true;
  if (!run_.change_beliefs(updates, false) || !run_.holds(await.condition))
    return fail(
        fmt::format("no belief from outside is known to make {} hold", logic::to_short_text(awaited)));
  run_.drop_believed_goals();
  run_.finish();
}

void Searcher::explore(const Wait& /*wait*/) { run_.finish(); }

}  // namespace goalflow::workflows
