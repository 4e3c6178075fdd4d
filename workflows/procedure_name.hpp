// Which procedure pursues a goal.
#pragma once

#include <string>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"

namespace goalflow::workflows {

/// `!atWork`, `?price/2`, or for a task `book/1`.
inline std::string procedure_name(const logic::Goal& goal) {
  const logic::Term& atom = logic::atom_of(goal);
  const std::string mark = goal.is(logic::Kind::achieve) ? "!" : goal.is(logic::Kind::test) ? "?" : "";
  return mark + logic::name_to_text(atom.text()) +
         (atom.arity() == 0 ? "" : "/" + std::to_string(atom.arity()));
}

}  // namespace goalflow::workflows
