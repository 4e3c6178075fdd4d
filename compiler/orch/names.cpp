#include "compiler/orch/names.hpp"

#include <fmt/format.h>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/services.hpp"
#include "compiler/orch/walk.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::InputError;
using logic::Location;
using logic::Term;
using Target = NamedStep::Target;

namespace {

/// The numbers of arguments with which each name is declared.
using Arities = std::map<std::string, std::set<std::size_t>>;

bool declares(const Arities& declared, const Term& head) {
  const auto found = declared.find(head.text());
  return found != declared.end() && found->second.contains(head.arity());
}

class Resolver {
 public:
  Resolver(const Program& program, const Syntax& syntax)
      : catalog_(program.declarations.catalog), syntax_(syntax) {
    for (const workflows::Action& action : program.declarations.actions)
      actions_[action.head.text()].insert(action.head.arity());
    for (const Rule& rule : program.rules) {
      if (logic::is_goal(rule.head)) {
        goals_.emplace(logic::atom_of(rule.head).text(), rule.head);
      } else {
        tasks_[rule.head.text()].insert(rule.head.arity());
      }
    }
  }

  void resolve(Step& step) const {
    if (auto* named = std::get_if<NamedStep>(&step.what)) return resolve(*named, step.location);
    const auto* call = std::get_if<CallStep>(&step.what);
    if (call == nullptr || !call->service || catalog_.find(*call->service) ||
        syntax_.may_be_broken(*call->service))
      return;
    std::vector<std::string> known = service_names();
    known.emplace_back("discover");
    const bool is_other = actions_.contains(*call->service) || tasks_.contains(*call->service);
    throw InputError(
        step.location, fmt::format("unknown service '{}'", logic::abbreviate(*call->service)),
        is_other ? "only a service is called with a goal" : logic::did_you_mean(*call->service, known));
  }

  void resolve_top_level(const logic::Goal& task, const Location& where) const {
    if (logic::is_goal(task) || declares(tasks_, task) || syntax_.may_be_broken(task.text())) return;
    refuse_arity(tasks_, "task", task, where);
    std::vector<std::string> known;
    add_names(tasks_, known);
    const bool is_step = actions_.contains(task.text()) || catalog_.find(task.text());
    throw InputError(
        where, fmt::format("unknown task '{}'", logic::abbreviate(task.text())),
        is_step ? "an action or a service is a step: put it in the plan of a rule" : suggest(task, known));
  }

 private:
  void resolve(NamedStep& step, const Location& where) const {
    const std::string name = step.head.text();
    const bool is_plain = step.argument_names.empty() && !step.transient;
    const bool is_action = is_plain && declares(actions_, step.head);
    const bool is_task = is_plain && declares(tasks_, step.head);
    const std::optional<services::ServiceIndex> service = catalog_.find(name);
    const bool is_service =
        service && (!(is_action || is_task) || takes(catalog_[*service], step.head.arity()));
    if (std::ranges::count(std::array{is_action, is_task, is_service}, true) > 1) {
      throw InputError(where,
                       fmt::format("'{}' names both {} and {}", name, is_action ? "an action" : "a task",
                                   is_service ? "a service" : "a task"),
                       "rename one of them");
    }
    if (is_service) {
      step = {Target::service,
              Term::compound(name, order_arguments(step, catalog_[*service], where)),
              {},
              step.transient};
    } else if (is_action || is_task) {
      step.target = is_action ? Target::action : Target::task;
    } else if (!syntax_.may_be_broken(name)) {
      refuse_unknown(step, where);
    }
  }

  [[noreturn]] void refuse_unknown(const NamedStep& step, const Location& where) const {
    const std::string& name = step.head.text();
    if (declares(actions_, step.head) || declares(tasks_, step.head)) {
      throw InputError(where,
                       fmt::format("'{}' is not a service, so it {}", name,
                                   step.transient ? "cannot be transient" : "takes no named arguments"));
    }
    refuse_arity(actions_, "action", step.head, where);
    refuse_arity(tasks_, "task", step.head, where);
    std::vector<std::string> known = service_names();
    add_names(actions_, known);
    add_names(tasks_, known);
    known.insert(known.end(), step_words.begin(), step_words.end());
    throw InputError(where, fmt::format("unknown action, task or service '{}'", logic::abbreviate(name)),
                     suggest(step.head, known));
  }

  static bool takes(const services::Service& service, std::size_t count) {
    return count == service.parameters.size() ||
           (count < service.parameters.size() && service.parameters[count].optional);
  }

  static void refuse_arity(const Arities& declared, std::string_view what, const Term& head,
                           const Location& where) {
    const auto found = declared.find(head.text());
    if (found == declared.end()) return;
    throw InputError(where, fmt::format("the {} '{}' takes {} argument{}, not {}", what, head.text(),
                                        fmt::join(found->second, " or "),
                                        *found->second.rbegin() == 1 ? "" : "s", head.arity()));
  }

  std::string suggest(const Term& head, const std::vector<std::string>& known) const {
    const auto goal = goals_.find(head.text());
    if (goal == goals_.end()) return logic::did_you_mean(head.text(), known);
    return fmt::format("did you mean the goal '{}'?", logic::to_short_text(goal->second.with_args({head})));
  }

  static void add_names(const Arities& declared, std::vector<std::string>& names) {
    for (const auto& [name, arities] : declared) names.push_back(name);
  }

  std::vector<std::string> service_names() const {
    std::vector<std::string> names;
    names.reserve(catalog_.services().size());
    for (const services::Service& service : catalog_.services()) names.push_back(service.name);
    return names;
  }

  const services::Catalog& catalog_;
  const Syntax& syntax_;
  Arities actions_;
  Arities tasks_;
  std::map<std::string, logic::Goal> goals_;
};

void check_inferred_undo(const Step& step) {
  if (!step.undo || !step.undo->fallback || std::holds_alternative<CallStep>(step.what)) return;
  const auto* named = std::get_if<NamedStep>(&step.what);
  if (named != nullptr && (named->target == Target::service || named->target == Target::unresolved)) return;
  const bool is_update =
      named != nullptr ? named->target == Target::action : std::holds_alternative<UpdateStep>(step.what);
  throw InputError(step.undo->location, "'undo auto' follows only the call of a service",
                   is_update ? "a transaction rolls back the beliefs by itself"
                             : "put it after each call, or write the steps out: undo { … }");
}

}  // namespace

void resolve_names(Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics) {
  const Resolver resolver(program, syntax);
  const auto reporting = [&](const auto& resolve) {
    try {
      if (diagnostics.errors() < logic::max_diagnostics) resolve();
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
    }
  };
  for (std::size_t i = 0; i < program.commitments.size(); ++i) {
    reporting(
        [&] { resolver.resolve_top_level(program.declarations.goals[i], program.commitments[i].location); });
  }
  for_each_step_in(program, [&](Step& step) {
    reporting([&] {
      resolver.resolve(step);
      check_inferred_undo(step);
    });
  });
}

}  // namespace goalflow::compiler
