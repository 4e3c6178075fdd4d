#include "compiler/hddl/goal.hpp"

#include <algorithm>
#include <set>

#include "logic/formula.hpp"

namespace goalflow::compiler::hddl {

using logic::Term;

namespace {

/// Literals are compared with tasks about this often at most. The rest of the goal is only tested at the end.
constexpr std::size_t max_comparisons = 10'000'000;

/// The fact that forbids adding `atom`, or deleting it.
Term lock_of(const Term& atom, bool is_add) {
  return Term::compound((is_add ? "keep not " : "keep ") + atom.text(),
                        {atom.args().begin(), atom.args().end()});
}

}  // namespace

std::vector<Milestone> set_milestones(Model& model, const Changes& changes) {
  const std::vector<Subtask>& tasks = model.root.subtasks;
  const VariableRanges variables = changes.ranges_in(model.root);
  std::vector<Milestone> milestones(tasks.size());
  std::set<std::string> locked;
  std::size_t comparisons = 0;
  for (const Literal& literal : model.goal.literals) {
    const Term& atom = core_of(literal);
    if (!literal.is_ground() || !logic::is_atom(atom) || comparisons > max_comparisons) continue;
    const Literal opposite = is_negative(literal) ? atom : negative(atom);
    std::size_t done = tasks.size();
    bool may_be_undone = false;
    for (; done > 0 && !changes.may_establish(tasks[done - 1], literal, variables); --done)
      may_be_undone = may_be_undone || changes.may_establish(tasks[done - 1], opposite, variables);
    if (done == tasks.size()) continue;
    comparisons += tasks.size() - done;
    milestones[done].literals.push_back(literal);
    if (may_be_undone)
      locked.insert(milestones[done].locks.emplace_back(lock_of(atom, is_negative(literal))).text());
  }

  for (Task& action : model.tasks) {
    for (const Effect& effect : action.effects) {
      // An action that deletes an atom and adds it does not undo it, but that would be to establish it.
      const Term lock = lock_of(effect.atom, effect.is_add);
      if (effect.when.is_trivial() && locked.contains(lock.text()))
        action.precondition.literals.push_back(negative(lock));
    }
  }
  return milestones;
}

std::vector<bool> find_final_tasks(const Model& model) {
  std::vector<bool> is_final(model.tasks.size(), true);
  std::vector<std::size_t> followed;
  const auto mark = [&](const Method& method, bool is_last_followed) {
    for (const Subtask& subtask : method.subtasks) {
      if (!is_final[subtask.task] || (&subtask == &method.subtasks.back() && !is_last_followed)) continue;
      is_final[subtask.task] = false;
      followed.push_back(subtask.task);
    }
  };
  mark(model.root, false);
  for (const Task& task : model.tasks) {
    for (const Method& method : task.methods) mark(method, false);
  }
  while (!followed.empty()) {
    const Task& task = model.tasks[followed.back()];
    followed.pop_back();
    for (const Method& method : task.methods) mark(method, true);
  }
  return is_final;
}

std::vector<Need> goals_within(const Model& model, const Changes& changes, std::size_t task,
                               const Method& method) {
  const VariableRanges variables = changes.ranges_in(method);
  const Subtask whole{task, method.head};
  const std::size_t end = method.subtasks.size();
  std::vector<Need> needs;
  for (const Literal& literal : model.goal.literals) {
    if (!literal.is_ground() || !changes.may_establish(whole, literal, variables)) continue;
    const std::size_t earliest = changes.earliest(method, end, literal, variables);
    if (earliest < end) needs.push_back({literal, earliest, end});
  }
  return needs;
}

}  // namespace goalflow::compiler::hddl
