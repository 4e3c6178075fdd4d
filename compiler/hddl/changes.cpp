#include "compiler/hddl/changes.hpp"

#include <algorithm>
#include <set>

namespace goalflow::compiler::hddl {

using logic::Term;

Changes::Changes(const Model& model, const Ranges& ranges)
    : model_(model), ranges_(ranges), tasks_(model.tasks.size()) {
  struct Use {
    std::size_t task;
    const Method* method;
    const Subtask* subtask;
  };
  std::vector<std::vector<Use>> uses(tasks_.size());
  std::unordered_map<const Method*, VariableRanges> variables;
  std::set<std::size_t> changed;
  for (std::size_t i = 0; i < tasks_.size(); ++i) {
    add_effects(model.tasks[i], tasks_[i]);
    if (model.tasks[i].is_action) changed.insert(i);
    for (const Method& method : model.tasks[i].methods) {
      variables[&method] = ranges_in(method);
      for (const Subtask& subtask : method.subtasks) uses[subtask.task].push_back({i, &method, &subtask});
    }
  }
  // Actions come last, and are taken first.
  while (!changed.empty()) {
    for (const auto& [task, method, subtask] : uses[changed.extract(std::prev(changed.end())).value()]) {
      if (inherit(tasks_[task], *method, *subtask, variables.at(method))) changed.insert(task);
    }
  }
}

VariableRanges Changes::ranges_in(const Method& method) const {
  VariableRanges variables;
  ranges_.narrow(method.condition.literals, variables);
  for (const Subtask& subtask : method.subtasks) {
    const Task& task = model_.tasks[subtask.task];
    for (std::size_t i = 0; i < task.types.size(); ++i)
      ranges_.narrow(task.types[i].with_args({subtask.call.arg(i)}), variables);
  }
  return variables;
}

std::size_t Changes::position_in(const Term& head, const Term& argument) {
  const auto found = std::ranges::find(head.args(), argument);
  return found == head.args().end() ? other : found - head.args().begin();
}

bool Changes::add(Atoms& atoms, Shape shape, std::vector<Objects> objects) {
  // A task that permutes many parameters would have too many shapes.
  constexpr std::size_t max_shapes = 32;
  if (std::ranges::any_of(objects, &Objects::none)) return false;
  if (atoms.size() >= max_shapes && !atoms.contains(shape)) std::ranges::fill(shape, other);
  const auto [entry, is_new] = atoms.try_emplace(std::move(shape), objects);
  bool has_grown = is_new;
  for (std::size_t i = 0; i < objects.size(); ++i) {
    has_grown = has_grown || !objects[i].is_subset_of(entry->second[i]);
    entry->second[i] |= objects[i];
  }
  return has_grown;
}

void Changes::add_effects(const Task& action, OfTask& changes) const {
  for (const Effect& effect : action.effects) {
    VariableRanges variables;
    for (const auto* literals : {&action.types, &action.precondition.literals, &effect.when.literals})
      ranges_.narrow(*literals, variables);
    Shape shape(effect.atom.arity());
    std::vector<Objects> objects(effect.atom.arity());
    for (std::size_t i = 0; i < shape.size(); ++i) {
      shape[i] = position_in(action.head, effect.atom.arg(i));
      objects[i] = ranges_.of(effect.atom.arg(i), variables);
    }
    add(changes[effect.is_add ? 1 : 0][effect.atom.text()], std::move(shape), std::move(objects));
  }
}

bool Changes::inherit(OfTask& changes, const Method& method, const Subtask& subtask,
                      const VariableRanges& variables) {
  std::optional<OfTask> copy;
  const OfTask& inner = &changes == &tasks_[subtask.task] ? copy.emplace(changes) : tasks_[subtask.task];
  bool has_grown = false;
  for (std::size_t sign = 0; sign < inner.size(); ++sign) {
    for (const auto& [predicate, atoms] : inner[sign]) {
      Atoms& own = changes[sign][predicate];
      for (const auto& [inner_shape, inner_objects] : atoms) {
        Shape shape = inner_shape;
        std::vector<Objects> objects = inner_objects;
        for (std::size_t i = 0; i < shape.size(); ++i) {
          if (shape[i] == other) continue;
          const Term& argument = subtask.call.arg(shape[i]);
          objects[i] &= ranges_.of(argument, variables);
          shape[i] = position_in(method.head, argument);
        }
        has_grown = add(own, std::move(shape), std::move(objects)) || has_grown;
      }
    }
  }
  return has_grown;
}

bool Changes::may_establish(const Subtask& subtask, const Literal& literal,
                            const VariableRanges& variables) const {
  const Term& atom = core_of(literal);
  const auto& predicates = tasks_[subtask.task][is_negative(literal) ? 0 : 1];
  const auto found = predicates.find(atom.text());
  if (found == predicates.end()) return false;
  return std::ranges::any_of(found->second, [&](const Atoms::value_type& changed) {
    const auto& [shape, objects] = changed;
    for (std::size_t i = 0; i < shape.size(); ++i) {
      const Term& given = shape[i] == other ? atom.arg(i) : subtask.call.arg(shape[i]);
      if (!ranges_.may_meet(atom.arg(i), given, objects[i], variables)) return false;
    }
    return true;
  });
}

std::size_t Changes::earliest(const Method& method, std::size_t place, const Literal& literal,
                              const VariableRanges& variables) const {
  if (ranges_.is_static(literal)) return 0;
  while (place > 0 && !may_establish(method.subtasks[place - 1], literal, variables)) --place;
  return place;
}

}  // namespace goalflow::compiler::hddl
