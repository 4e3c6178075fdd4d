// What a task may add and delete, however it is decomposed.
#pragma once

#include <array>

#include "compiler/hddl/ranges.hpp"

namespace goalflow::compiler::hddl {

class Changes {
 public:
  /// Both must outlive it.
  Changes(const Model& model, const Ranges& ranges);

  /// The ranges of a method's variables by their types, and by those of its subtasks.
  VariableRanges ranges_in(const Method& method) const;
  /// Whether `literal` may be false before `subtask` and true after it. `variables` are those of its method.
  bool may_establish(const Subtask& subtask, const Literal& literal, const VariableRanges& variables) const;

  /// The lowest place from which none of the subtasks of `method` before `place` may establish `literal`.
  std::size_t earliest(const Method& method, std::size_t place, const Literal& literal,
                       const VariableRanges& variables) const;

 private:
  /// For each argument of an atom, the position of the task's parameter that it is, or else `other`.
  using Shape = std::vector<std::size_t>;
  static constexpr std::size_t other = -1;
  /// With the objects that each argument may be.
  using Atoms = std::map<Shape, std::vector<Objects>>;
  /// By whether they are added, and by predicate.
  using OfTask = std::array<std::unordered_map<std::string, Atoms>, 2>;

  static std::size_t position_in(const logic::Term& head, const logic::Term& argument);
  /// These two return whether anything is new.
  static bool add(Atoms& atoms, Shape shape, std::vector<Objects> objects);
  bool inherit(OfTask& changes, const Method& method, const Subtask& subtask,
               const VariableRanges& variables);
  void add_effects(const Task& action, OfTask& changes) const;

  const Model& model_;
  const Ranges& ranges_;
  std::vector<OfTask> tasks_;
};

}  // namespace goalflow::compiler::hddl
