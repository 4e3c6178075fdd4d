// From a machine to a workflow: transformers in steps.cpp, and the run around them in lower.cpp.
#pragma once

#include <unordered_set>

#include "compiler/bsm/modules.hpp"
#include "compiler/bsm/names.hpp"
#include "logic/bindings.hpp"

namespace goalflow::compiler::bsm {

class Lowering {
 public:
  /// Both must outlive it.
  Lowering(const Machine& machine, logic::Diagnostics& diagnostics);

  workflows::Workflow run() &&;

 private:
  using ActivityId = workflows::ActivityId;
  using Option = workflows::Choose::Option;

  /// The variables of the conditionals around a transformer.
  struct Scope {
    /// From their names in the source to those in the workflow, where a binding outlives its conditional.
    logic::Bindings renaming;
    /// Those that a query has given a value.
    std::unordered_set<logic::Term> bound;
  };

  struct GoalBase {
    logic::Term variable;
    /// Its first goals, each a list of literals.
    std::vector<logic::Term> goals;
    /// The procedure that marks one of those as done with.
    std::optional<std::uint32_t> release;
  };

  template <typename What>
  ActivityId add(What what) {
    return workflow_.add({std::move(what), line_});
  }
  ActivityId sequence(std::vector<ActivityId> steps);
  ActivityId when(const logic::Guard& condition, ActivityId body);
  ActivityId assign(const logic::Term& variable, const logic::Term& value);
  /// Runs `handler` if `body` throws a fault that matches `pattern`.
  ActivityId catching(ActivityId body, const logic::Term& pattern, ActivityId handler);

  // lower.cpp
  void declare_goals(ModuleId module);
  ActivityId round();
  ActivityId ending();
  logic::Guard is_over();
  ActivityId perceive();
  ActivityId call(const Transformer& call, const Scope& scope);
  /// Until `condition` holds, a goal that `perceive` sweeps is believed, or `limit` has passed.
  ActivityId await(const logic::Guard& condition, const std::optional<logic::Term>& limit);

  // steps.cpp
  logic::Term renamed(const logic::Term& formula, Scope& scope);
  /// The value of a term that needs one. Throws InputError if it has an unbound variable.
  logic::Term closed(const logic::Term& term, const Scope& scope, const logic::Location& where) const;
  logic::Guard guard(const Query& query, Scope& scope, bool binds = true);
  /// That `transformer` can yield an update that is not idle.
  logic::Guard is_enabled(const Transformer& transformer, Scope scope);
  /// That `goal` is one of the goals that the `drop`, `achieved` or `sweep` removes.
  logic::Guard is_removed(const Transformer& update, const logic::Term& goal, Scope scope);
  std::vector<logic::Update> updates(const Transformer& update, const Scope& scope);
  logic::Term goal_of(const Transformer& update, const Scope& scope);
  /// Applies an update that `transformer` yields, and one that is not idle if there is any.
  ActivityId apply(const Transformer& transformer, const Scope& scope);
  void add_options(const Transformer& transformer, Scope scope, const Option& outer,
                   std::vector<Option>& options);
  ActivityId primitive(const Transformer& transformer, const Scope& scope);
  ActivityId action(const Transformer& action, const Scope& scope);

  const Machine& machine_;
  logic::Diagnostics& diagnostics_;
  Modules modules_;
  workflows::Workflow workflow_;
  Names names_;
  std::map<ModuleId, GoalBase> bases_;
  std::set<logic::Predicate> actions_;
  /// Whether this step has yielded an update that is not idle.
  logic::Term moved_ = names_.fresh("Moved");
  /// Whether a call has failed in this step.
  logic::Term faltered_ = names_.fresh("Faltered");
  /// How many steps in a row have failed.
  logic::Term failures_ = names_.fresh("Failures");
  bool has_calls_ = false;
  bool is_perceiving_ = false;
  /// Of the transformer at hand.
  std::uint32_t line_ = 0;
};

}  // namespace goalflow::compiler::bsm
