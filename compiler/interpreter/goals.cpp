// The top-level goals, and pursuing a goal or task by its rules (Definitions 26 to 28).
#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "compiler/interpreter/instance.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::interpreter {
namespace {

using logic::Term;

constexpr logic::Duration first_backoff = std::chrono::seconds(1);
constexpr logic::Duration max_backoff = std::chrono::seconds(60);

logic::Duration pause_after(std::int64_t attempts, const Commitment& commitment) {
  if (attempts == 0) return {};
  if (commitment.every) return *commitment.every;
  if (attempts == 1) return {};
  logic::Duration pause = first_backoff;
  for (std::int64_t made = 2; made < attempts && pause < max_backoff; ++made) pause *= 2;
  return std::min(pause, max_backoff);
}

std::optional<logic::Bindings> match_head(const Rule& rule, const logic::Goal& goal) {
  logic::Bindings variables;
  if (!logic::match(logic::atom_of(rule.head), logic::atom_of(goal), variables)) return std::nullopt;
  return variables;
}

Term values_of(const logic::Bindings& variables) {
  std::vector<std::pair<std::string, Term>> members;
  for (const auto& [variable, value] : variables.entries()) {
    if (value) members.emplace_back(variable.text(), *value);
  }
  return Term::object(std::move(members));
}

Term rule_name(std::size_t position) { return Term::string(fmt::format("rule {}", position + 1)); }

bool fails_plan(const Ending& ending) {
  return ending.kind == Ending::Kind::faulted && services::is_failure_fault(ending.value);
}

std::string in_words(const Ending& ending) {
  if (ending.kind == Ending::Kind::stopped) return "it was stopped";
  if (ending.kind == Ending::Kind::completed) return "its plan ended without reaching the goal";
  return services::describe_fault(ending.value);
}

/// Pops the pursuit, and returns to the plan that began it.
logic::Goal leave_pursuit(Branch& branch) {
  auto& pursuit = std::get<Pursuit>(branch.stack.back());
  logic::Goal goal = std::move(pursuit.goal);
  branch.context = std::move(pursuit.caller);
  branch.stack.pop_back();
  return goal;
}

}  // namespace

void Instance::resume(Branch& branch, Agenda& agenda) {
  if (agenda.pursued) {
    if (branch.ending.kind == Ending::Kind::completed) {
      drop(*agenda.pursued);
    } else if (!fails_plan(branch.ending)) {
      branch.stack.pop_back();
      return;
    }
    agenda.pursued.reset();
    branch.ending = {};
  }
  if (agenda.chosen) {
    const std::size_t goal = *std::exchange(agenda.chosen, std::nullopt);
    // A belief from outside may have achieved it, for good, during the pause.
    if (achieved_[goal]) return;
    agenda.pursued = goal;
    ++agenda.attempts[goal];
    branch.line = program_.commitments[goal].location.line();
    pursue(branch, program_.declarations.goals[goal]);
    return;
  }
  agenda.chosen = next_goal(agenda);
  if (agenda.chosen) {
    sleep(branch, pause_after(agenda.attempts[*agenda.chosen], program_.commitments[*agenda.chosen]));
  } else {
    branch.stack.pop_back();
  }
}

std::optional<std::size_t> Instance::next_goal(const Agenda& agenda) {
  for (std::size_t index = 0; index < achieved_.size(); ++index) {
    const std::optional<std::int64_t>& allowed = program_.commitments[index].attempts;
    if (achieved_[index] || (allowed && agenda.attempts[index] >= *allowed)) continue;
    const logic::Goal& goal = program_.declarations.goals[index];
    for (const Rule* rule : rules_for(goal)) {
      const auto variables = match_head(*rule, goal);
      if (variables && query().first(rule->guard, *variables)) return index;
    }
  }
  return std::nullopt;
}

void Instance::drop(std::size_t goal) {
  if (achieved_[goal]) return;
  achieved_[goal] = true;
  explain({.kind = Record::Kind::goal_dropped, .subject = program_.declarations.goals[goal]});
}

void Instance::drop_believed_goals() {
  for (std::size_t index = 0; index < achieved_.size(); ++index) {
    const logic::Goal& goal = program_.declarations.goals[index];
    if (!achieved_[index] && goal.is(logic::Kind::achieve) && query().achieved(goal)) drop(index);
  }
}

void Instance::drop_goals_reached_by(const logic::Formula& answer) {
  for (std::size_t index = 0; index < achieved_.size(); ++index) {
    const logic::Goal& goal = program_.declarations.goals[index];
    if (!achieved_[index] && logic::is_goal(goal) && query().reaches(answer, goal)) drop(index);
  }
}

void Instance::pursue(Branch& branch, logic::Goal goal) {
  const std::size_t depth = branch.context.depth + 1;
  if (depth > workflows::max_call_depth) {
    throw logic::LimitError(fmt::format("goals nest more than {} deep", workflows::max_call_depth));
  }
  const workflows::NodeId node = ++last_node_;
  explain(branch, {.kind = Record::Kind::goal_started, .node = node, .subject = goal});
  Context caller = std::exchange(branch.context, {.goal = goal, .depth = depth});
  branch.stack.emplace_back(Pursuit{.goal = std::move(goal), .node = node, .caller = std::move(caller)});
}

void Instance::resume(Branch& branch, Pursuit& pursuit) {
  if (pursuit.rule != nullptr) {
    const Ending ending = branch.ending;
    const bool completed = ending.kind == Ending::Kind::completed;
    if (ending.kind == Ending::Kind::reached || (completed && !logic::is_goal(pursuit.goal))) {
      succeed(branch, ending.value);
      return;
    }
    if (history_.wants_details()) {
      report({.kind = Record::Kind::rule_failed, .node = branch.context.node, .reason = in_words(ending)});
    }
    if (!completed && !fails_plan(ending)) {
      give_up(branch, ending);
      return;
    }
  }
  begin_round(branch, pursuit);
}

void Instance::begin_round(Branch& branch, Pursuit& pursuit) {
  if (pursuit.goal.is(logic::Kind::achieve)) {
    if (const auto reason = query().reason(pursuit.goal)) {
      succeed(branch, *reason);
      return;
    }
  }
  std::vector<Option> options = untried_options(pursuit);
  if (options.empty()) {
    const std::string message = "no rule is left for " + logic::to_short_text(pursuit.goal);
    give_up(branch, {Ending::Kind::faulted, services::failure_fault(services::reasons::no_rule, message)});
    return;
  }
  Option& option = options[order_ == workflows::Order::random ? random_.below(options.size()) : 0];
  pursuit.tried[option.position].insert(option.values);
  pursuit.rule = option.rule;
  branch.context.variables = std::move(option.variables);
  branch.context.node = ++last_node_;
  if (history_.wants_details()) {
    report({.kind = Record::Kind::rule_chosen,
            .node = branch.context.node,
            .parent = pursuit.node,
            .subject = rule_name(option.position),
            .value = logic::substitute(option.rule->guard, branch.context.variables),
            .line = option.rule->location.line()});
  }
  branch.ending = {};
  branch.stack.emplace_back(Sequence{option.rule->plan});
}

std::span<const Rule* const> Instance::rules_for(const logic::Goal& goal) const {
  const auto family = rules_.find({goal.kind(), logic::Predicate::of(logic::atom_of(goal))});
  if (family == rules_.end()) return {};
  return family->second;
}

// In declared order it looks no further than the first.
std::vector<Instance::Option> Instance::untried_options(Pursuit& pursuit) {
  const bool wants_all = order_ == workflows::Order::random;
  const std::span<const Rule* const> rules = rules_for(pursuit.goal);
  std::vector<Option> options;
  for (std::size_t position = 0; position < rules.size() && (wants_all || options.empty()); ++position) {
    const Rule& rule = *rules[position];
    const auto head = match_head(rule, pursuit.goal);
    if (!head) continue;
    const auto tried = pursuit.tried.find(position);
    std::unordered_set<Term> found;
    logic::Query guard = query();
    guard.solve(rule.guard, *head, [&](logic::Bindings&& variables) {
      variables.merge(*head);
      const Term values = values_of(variables);
      if (tried != pursuit.tried.end() && tried->second.contains(values)) return true;
      if (found.insert(values).second) options.push_back({&rule, position, std::move(variables), values});
      return wants_all;
    });
    if (found.empty() && history_.wants_details() && pursuit.tried.try_emplace(position).second) {
      report({.kind = Record::Kind::rule_passed,
              .parent = pursuit.node,
              .subject = rule_name(position),
              .value = logic::substitute(rule.guard, *head),
              .reason = guard.problem(),
              .line = rule.location.line()});
    }
  }
  return options;
}

void Instance::succeed(Branch& branch, const logic::Formula& result) {
  const auto& pursuit = std::get<Pursuit>(branch.stack.back());
  explain(
      {.kind = Record::Kind::goal_reached, .node = pursuit.node, .subject = pursuit.goal, .value = result});
  const Rule* rule = pursuit.rule;
  const logic::Bindings rule_variables = std::move(branch.context.variables);
  const logic::Goal goal = leave_pursuit(branch);
  if (branch.context.depth == 0) {
    branch.ending = {};
    return;
  }

  const bool is_open = !logic::variables_of(goal).empty();
  if (!logic::is_goal(goal)) {
    const Term head = is_open ? logic::instantiate(rule->head, rule_variables, now_) : goal;
    if (is_open && !logic::match(goal, head, branch.context.variables)) {
      fail(branch, services::reasons::guard,
           fmt::format("{} does not match {}", logic::to_short_text(head), logic::to_short_text(goal)));
      return;
    }
    conclude(branch);
    return;
  }
  if (is_open) {
    const auto variables = query().reaches(result, goal);
    if (!variables) {
      fail(branch, services::reasons::guard, logic::to_short_text(goal) + " is no longer reached");
      return;
    }
    branch.context.variables.merge(*variables);
  }
  conclude(branch, result);
}

void Instance::give_up(Branch& branch, Ending ending) {
  if (history_.wants_details()) {
    const auto& pursuit = std::get<Pursuit>(branch.stack.back());
    report({.kind = Record::Kind::goal_failed,
            .node = pursuit.node,
            .subject = pursuit.goal,
            .reason = in_words(ending)});
  }
  leave_pursuit(branch);
  branch.ending = std::move(ending);
}

}  // namespace goalflow::compiler::interpreter
