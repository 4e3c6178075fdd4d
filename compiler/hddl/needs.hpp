// What must hold before a task, however it is decomposed, and how early in a method that can be tested.
#pragma once

#include <optional>

#include "compiler/hddl/changes.hpp"

namespace goalflow::compiler::hddl {

/// A literal that one of a method's subtasks needs. Places count the subtasks that are done.
struct Need {
  Literal literal;
  /// It holds at each place from `earliest` to `place` in any run of the method that succeeds.
  std::size_t earliest = 0;
  std::size_t place = 0;
};

class Needs {
 public:
  /// All three must outlive it.
  Needs(const Model& model, const Ranges& ranges, const Changes& changes);

  /// The types of its subtasks' parameters are among them.
  std::vector<Need> in(const Method& method) const;

  /// False if no run of it can succeed, in any state that can be reached.
  bool is_possible(const Method& method) const;

 private:
  /// Over the task's own variables. Nothing while the method is not known to be possible.
  std::optional<std::vector<Literal>> at_start(const Task& task, const Method& method) const;
  /// Returns whether the task's needs changed.
  bool refine(std::size_t task);

  const Model& model_;
  const Ranges& ranges_;
  const Changes& changes_;
  /// By task; nothing for one that can never be done.
  std::vector<std::optional<std::vector<Literal>>> tasks_;
};

}  // namespace goalflow::compiler::hddl
