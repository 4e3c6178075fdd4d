#include <algorithm>
#include <ranges>

#include "logic/formula.hpp"
#include "workflows/machine/run.hpp"
#include "workflows/search/search.hpp"
#include "workflows/walk.hpp"

namespace goalflow::workflows {

using logic::Term;
using Phase = Course::Phase;
namespace reasons = services::reasons;

namespace {

/// After so many searches in a row that beliefs from outside have outdated, the last one counts all the same.
constexpr std::uint32_t max_outdated_searches = 3;

bool reads_beliefs(const logic::Guard& condition) {
  bool has_atom = false;
  logic::for_each_atom(condition, [&](const Term& /*atom*/) { has_atom = true; });
  return has_atom;
}

std::vector<Term> deeds_of(std::span<const PlanStep> steps) {
  std::vector<Term> deeds;
  for (const PlanStep& step : steps) {
    if (step.kind == PlanStep::Kind::action || step.kind == PlanStep::Kind::call)
      deeds.push_back(step.subject);
  }
  return deeds;
}

bool is_rest_of(std::span<const PlanStep> rest, std::span<const PlanStep> whole) {
  const std::vector<Term> tail = deeds_of(rest);
  const std::vector<Term> all = deeds_of(whole);
  return tail.size() <= all.size() &&
         std::equal(tail.rbegin(), tail.rend(), all.rbegin(), logic::could_equal);
}

/// `rest` has its next decision last.
bool takes_same_options(std::span<const Decision> rest, const FoundPlan& plan) {
  return std::ranges::equal(std::views::reverse(rest), plan.decisions, {}, &Decision::option,
                            &Decision::option);
}

void adopt(Course& course, FoundPlan plan) {
  std::ranges::reverse(plan.decisions);
  course.plan = std::move(plan.decisions);
}

/// The threads under `root`, cut loose from what surrounds them, and the part of `whole` that they can see.
State part_of(const State& whole, ThreadId root) {
  State part;
  part.beliefs = whole.beliefs;
  part.achieved = whole.achieved;
  part.last_id = whole.last_id;
  part.observed = whole.observed;
  part.constraints = whole.constraints;
  for (std::vector<ThreadId> open{root}; !open.empty();) {
    const ThreadId id = open.back();
    open.pop_back();
    const Thread& source = whole.threads.at(id);
    Thread& thread = part.threads[id];
    thread.parent = id == root ? 0 : source.parent;
    thread.retrying = source.retrying;
    thread.frame = source.frame;
    thread.wait = source.wait;
    if (whole.watches.contains(id)) part.watches.insert(id);
    if (const auto* joining = std::get_if<Joining>(&thread.wait)) {
      for (const auto& [branch, round] : joining->branches) open.push_back(branch);
    }
  }
  return part;
}

}  // namespace

void Run::step(const Lookahead& lookahead) {
  if (is_led()) {
    cursor().activity = lookahead.body;
    return;
  }
  const NodeId node = new_id();
  if (detailed_) record({.kind = Record::Kind::lookahead_started, .node = node});
  cursor().node = node;
  state_.courses.try_emplace(thread_id_);
  begin_fork({{0, lookahead.body, logic::Bindings()}}, 1);
  Thread& body = state_.threads.at(ready_.back());
  ready_.pop_back();
  body.leader = thread_id_;
  body.wait = Parked{};
}

void Run::step(const Prepare& /*prepare*/) {
  if (thread_->repair) return step(invocation());
  if (!is_led()) return fail(reasons::no_plan, "'prepare' stands outside a lookahead");
  if (cursor().position != 0) {
    // It stays listed only if it fails.
    course().failed_operations.pop_back();
    cursor().position = 0;
    return;
  }
  const std::optional<Decision> wanted = next_decision(cursor().activity);
  if (!wanted) return;
  if (!wanted->operation) return finish();
  const Operation& operation = *wanted->operation;
  if (operation.subject.has_placeholder() || operation.bindings.to_term().has_placeholder())
    return leave_plan("a value is still unknown");
  course().failed_operations.push_back(operation.subject);
  cursor().position = around_operation;
  enter(cursor().activity);
  cursor().position = in_operation;
  if (!operation.service) return perform(operation.subject);
  if (std::optional<Calling> calling = open_call(operation); calling && !begin_call(*calling))
    unwind({Unwinding::Kind::fault, *calling->fault});
}

bool Run::is_planned_step() {
  if (frame().cursors.empty()) return false;
  const bool begins = cursor().position == 0;
  return std::visit(
      [&]<typename What>(const What& what) {
        if constexpr (OneOf<What, If>) {
          // The test of a rule's goal belongs to the step before it.
          return std::ranges::any_of(what.branches, [&](const If::Branch& branch) {
            return reads_beliefs(branch.condition) &&
                   !std::holds_alternative<Return>(workflow_.activities[branch.body].what);
          });
        } else if constexpr (OneOf<What, While, Check>) {
          return reads_beliefs(what.condition);
        } else {
          return OneOf<What, Do, Revise, Reason, Invoke, Await, Wait, Repeat> ||
                 (begins && OneOf<What, Choose, Prepare, ForEach, Achieve>);
        }
      },
      activity().what);
}

bool Run::advance_a_course() {
  for (auto& [leader, course] : state_.courses) {
    if (course.phase != Phase::following) continue;
    const std::vector<ThreadId> leaves = state_.leaves(leader);
    const auto is_parked = [&](ThreadId id) {
      return std::holds_alternative<Parked>(state_.threads.at(id).wait);
    };
    if (!std::ranges::all_of(leaves, is_parked)) continue;
    const bool may_call = std::ranges::any_of(leaves, [&](ThreadId id) {
      const auto& what = workflow_.activities[state_.threads.at(id).frame.cursors.back().activity].what;
      return std::holds_alternative<Invoke>(what) || std::holds_alternative<Prepare>(what);
    });
    select(leader);
    if (!course.verdict && (!course.plan || !course.is_checked)) {
      start_search(course);
    } else if (course.verdict || !may_call || !renew_an_answer(course)) {
      follow(course, leaves);
    }
    return true;
  }
  return false;
}

void Run::follow(Course& course, std::span<const ThreadId> parked) {
  select(parked.front());
  if (course.verdict) {
    const Term fault = course.has_given_up ? *course.verdict : *std::exchange(course.verdict, std::nullopt);
    course.searches = 0;
    thread_->wait = Ready{};
    unwind({Unwinding::Kind::fault, fault});
    return run_thread();
  }
  if (parked.size() > 1) {
    const std::optional<Decision> turn = next_decision(std::nullopt);
    if (!turn) return;
    if (turn->option >= parked.size()) return leave_plan("a branch that it takes has ended");
    select(parked[turn->option]);
  }
  if (std::holds_alternative<Wait>(activity().what) || std::holds_alternative<Await>(activity().what)) {
    for (Learned& answer : course.answers) answer.is_renewed = false;
  }
  thread_->wait = Ready{};
  take_step();
  if (course.plan) course.searches = 0;
  run_thread();
}

std::optional<Decision> Run::next_decision(std::optional<ActivityId> activity) {
  std::optional<std::vector<Decision>>& plan = course().plan;
  if (!plan || plan->empty() || plan->back().activity != activity) {
    leave_plan("it does not cover this choice");
    return std::nullopt;
  }
  Decision next = std::move(plan->back());
  plan->pop_back();
  return next;
}

void Run::leave_plan(std::string reason) {
  if (!course().plan) return;
  course().plan.reset();
  if (!detailed_) return;
  const NodeId node = state_.threads.at(thread_->leader).frame.cursors.back().node;
  record({.kind = Record::Kind::plan_left, .node = node, .reason = std::move(reason)});
}

void Run::discover_as_planned(Calling calling) {
  const std::optional<Decision> wanted = next_decision(cursor().activity);
  if (wanted && wanted->operation) {
    const Operation& chosen = *wanted->operation;
    const services::Catalog& catalog =
        chosen.registered ? chosen.registered->catalog : workflow_.declarations.catalog;
    auto call = services::Matchmaker(catalog, state_.beliefs, now_)
                    .match(*chosen.service, calling.call.input, *calling.call.goal);
    if (call) {
      calling.registered = chosen.registered;
      calling.call = std::move(*call);
      if (chosen.registered) {
        calling.tried_registered.push_back(chosen.registered->service().name);
      } else {
        calling.tried.insert(std::ranges::upper_bound(calling.tried, *chosen.service), *chosen.service);
      }
      if (!begin_call(calling)) try_next_service(std::move(calling));
      return;
    }
  }
  leave_plan("a service that it calls does not match");
  thread_->retrying = std::move(calling);
}

void Run::start_search(Course& course) {
  // A plan that cannot be followed from where it was found would be found again for ever.
  if (course.phase == Phase::following && !course.plan && course.searches > 2 * max_outdated_searches) {
    course.verdict = services::failure_fault(reasons::no_plan, "the plans that are found cannot be followed");
    return;
  }
  if (course.phase != Phase::searching) course.wait = new_id();
  course.phase = Phase::searching;
  course.is_checked = true;
  auto problem = std::make_shared<SearchProblem>();
  problem->workflow = &workflow_;
  problem->state = part_of(state_, std::get<Joining>(thread_->wait).branches.begin()->first);
  problem->now = now_;
  problem->answers = course.answers;
  if (course.plan) problem->old_plan.emplace(course.plan->rbegin(), course.plan->rend());
  problem->failed_operations = course.failed_operations;
  problem->plans = std::max<std::size_t>(std::get<Lookahead>(activity().what).offers, 1);
  commands_.emplace_back(StartSearch{course.wait, std::move(problem)});
}

Course* Run::select_course(WaitId id, Phase phase) {
  for (auto& [leader, course] : state_.courses) {
    if (course.wait != id || course.phase != phase) continue;
    select(leader);
    course.phase = Phase::following;
    return &course;
  }
  return nullptr;
}

void Run::receive(const Searched& searched) {
  Course* course = select_course(searched.search, Phase::searching);
  if (course == nullptr) return;
  const Findings& findings = searched.findings;
  if (findings.question) {
    course->is_checked = false;
    if (course->answers.size() < max_questions) return ask(*findings.question);
    course->has_given_up = true;
    course->verdict = services::failure_fault(
        reasons::no_plan, "the search passed the limit of " + std::to_string(max_questions) + " questions");
    return;
  }
  if (++course->searches >= max_outdated_searches) course->is_checked = true;
  if (findings.plans.empty()) {
    course->plan.reset();
    if (!course->is_checked && !findings.was_cut_short) return;
    std::string message = describe_no_plan(findings);
    if (course->setback) message = services::describe_fault(*course->setback) + "; after that, " + message;
    if (detailed_) record({.kind = Record::Kind::plan_not_found, .node = cursor().node, .reason = message});
    course->has_given_up = findings.was_cut_short;
    course->verdict = services::failure_fault(reasons::no_plan, std::move(message));
    return;
  }

  const FoundPlan& first = findings.plans.front();
  // A search that starts inside a nested `lookahead approve` does not see it.
  const bool needs_approval =
      std::get<Lookahead>(activity().what).offers > 0 || first.needs_approval || course->approved;
  if (needs_approval && !(course->approved && is_rest_of(first.steps, *course->approved)))
    return offer(*course, findings.plans);
  if (detailed_ && !(course->plan && takes_same_options(*course->plan, first)))
    record({.kind = Record::Kind::plan_found,
            .node = cursor().node,
            .value = Term::list(deeds_of(first.steps))});
  adopt(*course, first);
}

void Run::offer(Course& course, std::vector<FoundPlan> plans) {
  course.phase = Phase::approving;
  course.wait = new_id();
  course.plan.reset();
  course.offers = std::move(plans);
  std::vector<Term> listed;
  listed.reserve(course.offers.size());
  for (const FoundPlan& plan : course.offers) listed.push_back(Term::list(deeds_of(plan.steps)));
  record({.kind = Record::Kind::plan_offered, .node = cursor().node, .value = Term::list(std::move(listed))});
  commands_.emplace_back(Offer{course.wait, course.offers});
}

void Run::receive(const Approved& approved) {
  Course* course = select_course(approved.offer, Phase::approving);
  if (course == nullptr) return;
  if (approved.plan && *approved.plan >= course->offers.size()) {
    course->phase = Phase::approving;
    return;
  }
  std::vector<FoundPlan> offers = std::exchange(course->offers, {});
  course->searches = 0;
  if (!approved.plan) {
    record({.kind = Record::Kind::plan_rejected, .node = cursor().node});
    course->has_given_up = true;
    course->verdict = services::failure_fault(reasons::rejected, "the plan was rejected");
    return;
  }
  record({.kind = Record::Kind::plan_approved,
          .node = cursor().node,
          .value = Term::integer(*approved.plan + 1)});
  for (Learned& answer : course->answers) answer.is_renewed = false;
  course->approved = offers[*approved.plan].steps;
  adopt(*course, std::move(offers[*approved.plan]));
}

void Run::end_course(const std::optional<Unwinding>& unwinding) {
  const auto ended = state_.courses.extract(thread_id_);
  if (ended.mapped().phase == Phase::searching) commands_.emplace_back(StopSearch{ended.mapped().wait});
  if (!detailed_) return;
  const bool has_failed = unwinding && unwinding->kind != Unwinding::Kind::result;
  record({.kind = Record::Kind::lookahead_ended,
          .node = cursor().node,
          .value = has_failed ? unwinding->value : Term(),
          .reason = has_failed ? describe(*unwinding) : ""});
}

}  // namespace goalflow::workflows
