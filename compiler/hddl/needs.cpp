#include "compiler/hddl/needs.hpp"

#include <algorithm>
#include <set>

namespace goalflow::compiler::hddl {

using logic::Term;

namespace {

bool has(std::span<const Term> terms, const Term& term) {
  return std::ranges::find(terms, term) != terms.end();
}

/// Whether each variable of `literal` is an argument of `head`.
bool is_over(const Literal& literal, const Term& head) {
  return std::ranges::all_of(core_of(literal).args(), [&](const Term& argument) {
    return argument.is_ground() || has(head.args(), argument);
  });
}

}  // namespace

// The greatest fixed point: a need is kept unless some method does without it.
Needs::Needs(const Model& model, const Ranges& ranges, const Changes& changes)
    : model_(model), ranges_(ranges), changes_(changes), tasks_(model.tasks.size()) {
  std::vector<std::vector<std::size_t>> callers(tasks_.size());
  std::set<std::size_t> open;
  for (std::size_t i = 0; i < tasks_.size(); ++i) {
    const Task& task = model.tasks[i];
    if (task.is_action) {
      std::ranges::copy_if(task.precondition.literals, std::back_inserter(tasks_[i].emplace()),
                           [&](const Literal& literal) { return is_over(literal, task.head); });
    }
    for (const Method& method : task.methods) {
      open.insert(i);
      for (const Subtask& subtask : method.subtasks) callers[subtask.task].push_back(i);
    }
  }
  while (!open.empty()) {
    const std::size_t task = open.extract(open.begin()).value();
    if (refine(task)) open.insert(callers[task].begin(), callers[task].end());
  }
}

bool Needs::refine(std::size_t task) {
  std::optional<std::vector<Literal>>& common = tasks_[task];
  bool has_changed = false;
  for (const Method& method : model_.tasks[task].methods) {
    std::optional<std::vector<Literal>> own = at_start(model_.tasks[task], method);
    if (own && !common) {
      common = std::move(own);
      has_changed = true;
    } else if (own && std::erase_if(*common, [&](const Literal& need) { return !has(*own, need); }) > 0) {
      has_changed = true;
    }
  }
  return has_changed;
}

std::optional<std::vector<Literal>> Needs::at_start(const Task& task, const Method& method) const {
  if (!is_possible(method)) return std::nullopt;
  logic::Bindings parameters;
  for (std::size_t i = 0; i < method.head.arity(); ++i) {
    if (!method.head.arg(i).is_ground()) parameters.bind(method.head.arg(i), task.head.arg(i));
  }
  std::vector<Literal> needs;
  const auto add = [&](const Literal& literal) {
    if (!is_over(literal, method.head)) return;
    Literal need = logic::substitute(literal, parameters);
    if (!has(needs, need) && !has(task.types, need)) needs.push_back(std::move(need));
  };
  std::ranges::for_each(method.condition.literals, add);
  for (const Need& need : in(method)) {
    if (need.earliest == 0) add(need.literal);
  }
  return needs;
}

bool Needs::is_possible(const Method& method) const {
  std::vector<Literal> literals = method.condition.literals;
  for (const Subtask& subtask : method.subtasks) {
    if (!tasks_[subtask.task]) return false;
    const logic::Bindings arguments = model_.tasks[subtask.task].bindings_for(subtask.call);
    for (const Literal& need : *tasks_[subtask.task]) literals.push_back(logic::substitute(need, arguments));
  }
  VariableRanges variables = changes_.ranges_in(method);
  ranges_.narrow(literals, variables);
  return std::ranges::all_of(literals,
                             [&](const Literal& literal) { return ranges_.may_hold(literal, variables); });
}

std::vector<Need> Needs::in(const Method& method) const {
  const VariableRanges variables = changes_.ranges_in(method);
  std::vector<Need> needs;
  for (std::size_t place = 0; place < method.subtasks.size(); ++place) {
    const Subtask& subtask = method.subtasks[place];
    const Task& task = model_.tasks[subtask.task];
    // The reader has checked the types of the problem's objects, and nothing there is chosen by them.
    const bool is_root = &method == &model_.root;
    const logic::Bindings arguments = task.bindings_for(subtask.call);
    const auto add = [&](const Literal& general) {
      Literal literal = logic::substitute(general, arguments);
      if (is_root && literal.is_ground()) return;
      const std::size_t earliest = changes_.earliest(method, place, literal, variables);
      needs.push_back({std::move(literal), earliest, place});
    };
    std::ranges::for_each(task.types, add);
    if (tasks_[subtask.task]) std::ranges::for_each(*tasks_[subtask.task], add);
  }
  return needs;
}

}  // namespace goalflow::compiler::hddl
