// Definition 47: plans as statements.
#pragma once

#include "compiler/translation/draft.hpp"

namespace goalflow::compiler::translation {

/// The goal that a plan ends at.
struct RuleGoal {
  /// `achieve` or `test`; `compound` where nothing ends the plan early, as in a task or an undo.
  logic::Kind kind = logic::Kind::compound;
  /// The goal itself, or the parameter that holds it.
  logic::Term term;
};

/// Returns from the procedure, with the reason, if `goal` is a `!p` that is believed.
void return_if_believed(Draft& draft, const RuleGoal& goal, Activities& out);

/// The plan of `rule` in a scope that absorbs its failure. It returns once it has reached `goal`.
workflows::ActivityId translate_rule(Draft& draft, const Rule& rule, const RuleGoal& goal);

/// The body of a compensation handler. It never returns.
workflows::ActivityId translate_undo(Draft& draft, const Plan& plan);

}  // namespace goalflow::compiler::translation
