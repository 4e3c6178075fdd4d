#include "compiler/hddl/translate.hpp"

#include <algorithm>

#include "compiler/hddl/goal.hpp"
#include "compiler/hddl/guards.hpp"
#include "compiler/hddl/needs.hpp"
#include "compiler/translation/draft.hpp"
#include "services/call.hpp"
#include "workflows/procedure_name.hpp"

namespace goalflow::compiler::hddl {

using logic::Guard;
using logic::Term;
using logic::Update;
using namespace workflows;

namespace {

using Activities = std::vector<ActivityId>;

Update update_of(bool is_add, Term atom) {
  return {is_add ? Update::Sign::add : Update::Sign::forget, std::move(atom)};
}

bool is_unconditional(const Task& action) {
  return std::ranges::all_of(action.effects, [](const Effect& effect) { return effect.when.is_trivial(); });
}

/// For each task, whether it may be decomposed into `goal`, or is it.
std::vector<bool> leading_to(std::size_t goal, const std::vector<std::vector<std::size_t>>& callers) {
  std::vector<bool> leads(callers.size());
  for (std::vector<std::size_t> open{goal}; !open.empty();) {
    const std::size_t task = open.back();
    open.pop_back();
    if (!leads[task]) open.insert(open.end(), callers[task].begin(), callers[task].end());
    leads[task] = true;
  }
  return leads;
}

/// Within each task, puts the methods that may come back to it last.
void order_methods(Model& model) {
  std::vector<std::vector<std::size_t>> callers(model.tasks.size());
  for (std::size_t i = 0; i < model.tasks.size(); ++i) {
    for (const Method& method : model.tasks[i].methods) {
      for (const Subtask& subtask : method.subtasks) callers[subtask.task].push_back(i);
    }
  }
  for (std::size_t i = 0; i < model.tasks.size(); ++i) {
    if (model.tasks[i].methods.size() < 2) continue;
    const std::vector<bool> comes_back = leading_to(i, callers);
    std::ranges::stable_partition(model.tasks[i].methods, [&](const Method& method) {
      return std::ranges::none_of(method.subtasks, [&](const Subtask& sub) { return comes_back[sub.task]; });
    });
  }
}

class Translator {
 public:
  explicit Translator(Model& model)
      : model_(model),
        ranges_(model),
        changes_(model, ranges_),
        milestones_(set_milestones(model, changes_)),
        needs_(model, ranges_, changes_),
        is_final_(find_final_tasks(model)),
        guards_(ranges_),
        goal_(guards_.write(model.goal, {})) {}

  Compiled translate() && {
    // The reader puts the compound tasks first, so each has the position of its procedure.
    for (std::size_t i = 0; i < model_.tasks.size(); ++i)
      model_.tasks[i].is_action ? declare_action(model_.tasks[i]) : define_procedure(i);
    Declarations& declarations = workflow_.declarations;
    declarations.name = model_.name;
    const ActivityId tasks = write_root();
    const logic::Goal& goal = declarations.goals.emplace_back(Term::compound("problem " + model_.name));
    const ActivityId pursuit = add(CallProcedure{static_cast<std::uint32_t>(workflow_.procedures.size())});
    const ActivityId lookahead = add(Lookahead{tasks});
    workflow_.procedures.push_back({procedure_name(goal), {}, lookahead});
    workflow_.main = sequence({pursuit, add(Drop{goal})});
    for (const std::string& type : guards_.tested_types()) {
      for (const std::size_t member : model_.types.at(type))
        declarations.beliefs.push_back(Term::compound(type, {model_.objects[member]}));
    }
    declarations.beliefs.insert(declarations.beliefs.end(), model_.facts.begin(), model_.facts.end());
    return {std::move(workflow_), tasks};
  }

 private:
  ActivityId add(decltype(Activity::what) what, std::uint32_t line = 0) {
    return workflow_.add({std::move(what), line});
  }

  ActivityId sequence(Activities steps) {
    if (steps.size() == 1) return steps.front();
    return steps.empty() ? add(Empty{}) : add(Sequence{std::move(steps)});
  }

  ActivityId failure(std::string_view reason) { return add(translation::failure(reason)); }

  void check(const Guard& condition, std::uint32_t line, Activities& steps) {
    if (!condition.is_true()) steps.push_back(add(Check{condition}, line));
  }

  /// Callers see to the types of the arguments.
  VariableRanges parameters_of(const Task& task, const Term& head) const {
    VariableRanges parameters;
    for (std::size_t i = 0; i < task.types.size(); ++i)
      ranges_.narrow(task.types[i].with_args({head.arg(i)}), parameters);
    return parameters;
  }

  void declare_action(const Task& task) {
    Action action;
    action.head = task.head;
    action.condition = guards_.write(task.precondition, parameters_of(task, task.head));
    action.line = task.line;
    for (const bool is_add : {false, true}) {
      for (const Effect& effect : task.effects) {
        if (effect.is_add == is_add && is_unconditional(task))
          action.updates.push_back(update_of(is_add, effect.atom));
      }
    }
    workflow_.declarations.actions.push_back(std::move(action));
  }

  // An action's updates are fixed. Where they are not, all are first noted, and then made.
  void write_effects(const Task& action, const Subtask& subtask, Activities& steps) {
    const auto note_of = [](bool is_add, const Term& atom) {
      return Term::compound(is_add ? "to add" : "to delete", {atom});
    };
    const auto revise = [&](bool is_add, const Term& atom) {
      return add(Revise{update_of(is_add, atom)}, action.line);
    };
    const auto for_each = [&](const Guard& condition, ActivityId body) {
      steps.push_back(add(ForEach{condition, Term::integer(1), body}, action.line));
    };
    const logic::Bindings arguments = action.bindings_for(subtask.call);
    for (const Effect& effect : action.effects) {
      const Variables wanted(effect.atom.args().begin(), effect.atom.args().end());
      const Guard when = guards_.write(effect.when, parameters_of(action, action.head), wanted);
      const ActivityId note = revise(true, note_of(effect.is_add, logic::substitute(effect.atom, arguments)));
      when.is_true() ? steps.push_back(note) : for_each(logic::substitute(when, arguments), note);
    }
    const Term atom = Term::variable("_Atom");
    for (const bool is_add : {false, true})
      for_each(note_of(is_add, atom), sequence({revise(false, note_of(is_add, atom)), revise(is_add, atom)}));
  }

  void write_subtask(const Subtask& subtask, Activities& steps) {
    const Task& task = model_.tasks[subtask.task];
    if (!task.is_action) {
      steps.push_back(
          add(CallProcedure{static_cast<std::uint32_t>(subtask.task), {subtask.call}}, subtask.line));
      return;
    }
    steps.push_back(add(Do{subtask.call}, subtask.line));
    if (!is_unconditional(task)) write_effects(task, subtask, steps);
  }

  /// The guard before one subtask.
  struct Stage {
    Guard guard;
    bool binds = false;
  };

  /// One for each subtask, and at least one. A variable is bound as late as may be, and each need is tested
  /// as early as may be.
  std::vector<Stage> stages_of(const Method& method, const std::vector<Need>& needs, VariableRanges bound) {
    std::vector<Tests> arriving(std::max<std::size_t>(method.subtasks.size(), 1));
    std::vector<Variables> seen(arriving.size());
    // What the next subtask tests at once is only of use in choosing.
    std::vector<Tests> imminent(arriving.size());
    for (const Literal& literal : method.condition.literals) {
      if (seen[0].insert(literal).second)
        arriving[0].push_back(Test::of(literal, !ranges_.is_static(literal)));
    }
    for (const Condition& excluded : method.condition.excluded)
      arriving[0].push_back(Test::against(excluded));
    for (const auto& [literal, earliest, place] : needs) {
      if (seen[earliest].insert(literal).second)
        (earliest == place && place > 0 ? imminent : arriving)[earliest].push_back(Test::of(literal, false));
    }
    Variables used;
    for (const Subtask& subtask : method.subtasks)
      used.insert(subtask.call.args().begin(), subtask.call.args().end());

    std::vector<Stage> stages(arriving.size());
    Tests open;
    for (std::size_t place = 0; place < stages.size(); ++place) {
      Variables wanted;
      for (const Term& argument :
           method.subtasks.empty() ? std::span<const Term>() : method.subtasks[place].call.args()) {
        if (!argument.is_ground() && !bound.contains(argument)) wanted.insert(argument);
      }
      if (!wanted.empty()) open.splice(open.end(), imminent[place]);
      open.splice(open.end(), arriving[place]);
      const std::size_t given = bound.size();
      stages[place].guard = guards_.write(open, bound, wanted, used);
      stages[place].binds = bound.size() > given;
    }
    return stages;
  }

  void write_stage(const Stage& stage, std::uint32_t line, Activities& steps) {
    if (!stage.binds) return check(stage.guard, line, steps);
    Choose pick;
    pick.options.push_back({"pick", line, std::nullopt, stage.guard, add(Empty{})});
    pick.otherwise = failure(services::reasons::no_option);
    pick.retries = true;
    steps.push_back(add(std::move(pick), line));
  }

  void define_procedure(std::size_t position) {
    const Task& task = model_.tasks[position];
    const Term parameter = Term::variable("_Task");
    Choose choice;
    choice.subject = parameter;
    const auto is_possible = [&](const Method& method) { return needs_.is_possible(method); };
    // Where none is possible all stay, so that a search can say why.
    const bool has_way = std::ranges::any_of(task.methods, is_possible);
    for (const Method& method : task.methods) {
      if (has_way && !is_possible(method)) continue;
      std::vector<Need> needs = needs_.in(method);
      if (is_final_[position])
        std::ranges::move(goals_within(model_, changes_, position, method), std::back_inserter(needs));
      const std::vector<Stage> stages = stages_of(method, needs, parameters_of(task, method.head));
      Activities steps;
      for (std::size_t place = 0; place < method.subtasks.size(); ++place) {
        if (place > 0) write_stage(stages[place], method.subtasks[place].line, steps);
        write_subtask(method.subtasks[place], steps);
      }
      if (!method.subtasks.empty() && !model_.tasks[method.subtasks.back().task].is_action) {
        // By this a search knows a task that ends with itself for a loop.
        steps.push_back(add(Return{}));
      } else if (is_final_[position]) {
        check(goal_, method.line, steps);
      }
      const ActivityId body = sequence(std::move(steps));
      choice.options.push_back({method.name, method.line, method.head, stages.front().guard, body});
    }
    choice.otherwise = failure(services::reasons::no_rule);
    const ActivityId body = add(std::move(choice), task.line);
    workflow_.procedures.push_back({procedure_name(task.head), {parameter}, body});
  }

  ActivityId write_root() {
    const std::vector<Stage> stages = stages_of(model_.root, needs_.in(model_.root), {});
    Activities steps;
    for (std::size_t place = 0; place < stages.size(); ++place) {
      write_stage(stages[place], 0, steps);
      if (place == milestones_.size()) break;
      check(guards_.write(Condition{{}, milestones_[place].literals, {}}, {}), 0, steps);
      for (const Term& lock : milestones_[place].locks) steps.push_back(add(Revise{update_of(true, lock)}));
      write_subtask(model_.root.subtasks[place], steps);
    }
    check(goal_, 0, steps);
    return sequence(std::move(steps));
  }

  const Model& model_;
  Ranges ranges_;
  Changes changes_;
  std::vector<Milestone> milestones_;
  Needs needs_;
  std::vector<bool> is_final_;
  GuardWriter guards_;
  Guard goal_;
  Workflow workflow_;
};

}  // namespace

Compiled translate(Model model) {
  if (!model.has_problem) {
    Compiled idle;
    idle.workflow.declarations.name = model.name;
    idle.workflow.main = idle.workflow.add({Empty{}});
    return idle;
  }
  order_methods(model);
  return Translator(model).translate();
}

}  // namespace goalflow::compiler::hddl
