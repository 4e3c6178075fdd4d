#include "compiler/owls/tasks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/orch/variables.hpp"
#include "compiler/orch/walk.hpp"
#include "compiler/owls/rules.hpp"

namespace goalflow::compiler::owls {

namespace {

/// Throws what the resolver would report, such as a built-in whose operand nothing binds.
void check_variables(const std::vector<Rule>& rules) {
  Program program;
  program.rules = rules;
  logic::Diagnostics findings;
  resolve_variables(program, findings);
  if (!findings.has_errors()) return;
  const logic::Diagnostic first = findings.sorted().front();
  throw logic::InputError(first.location, "a condition has an " + first.message);
}

/// The tasks, actions and services that `plan` names.
void add_uses(const Plan& plan, std::vector<Located<std::string>>& uses) {
  for_each_step(plan, [&](const Step& step) {
    if (const auto* named = std::get_if<NamedStep>(&step.what))
      uses.push_back({named->head.text(), step.location});
  });
}

void add_uses(const std::vector<Rule>& rules, std::vector<Located<std::string>>& uses) {
  for (const Rule& rule : rules) add_uses(rule.plan, uses);
}

}  // namespace

void CompositeTasks::add(const Library& library, const DescribedService& composite,
                         const std::string& prefix) {
  const std::string name = prefix + composite.service.name;
  const auto [entry, is_new] = tasks_.try_emplace(name);
  Task& task = entry->second;
  try {
    if (!is_new) {
      throw logic::InputError(composite.service.location, "another import has a process of that name",
                              "import one of them with 'as'");
    }
    task.rules = rules_of(read_process(library, composite), composite.service.name, prefix);
    check_variables(task.rules);
    return;
  } catch (const logic::InputError& error) {
    task.problem = error.diagnostic();
  } catch (const logic::LimitError& error) {
    task.problem = logic::InputError(composite.service.location, error.what()).diagnostic();
  }
  library.diagnostics().warning(task.problem->location,
                                fmt::format("the composite process '{}' is skipped: {}",
                                            logic::abbreviate(name), task.problem->message),
                                task.problem->hint);
}

void CompositeTasks::link(Syntax& syntax, logic::Diagnostics& diagnostics) && {
  std::vector<Located<std::string>> uses;
  for (const auto& [goal, commitment] : syntax.goals) {
    if (!logic::is_goal(goal)) uses.push_back({goal.text(), commitment.location});
  }
  add_uses(syntax.rules, uses);
  for (const ServiceDeclaration& declaration : syntax.services) {
    if (declaration.undo) add_uses(declaration.undo->plan, uses);
  }
  for (std::size_t next = 0; next < uses.size(); ++next) {
    const Located<std::string> use = uses[next];
    auto entry = tasks_.extract(use.value);
    if (entry.empty()) continue;
    Task& task = entry.mapped();
    if (task.problem) {
      diagnostics.error(use.location, fmt::format("the composite process '{}' cannot be used: {}",
                                                  logic::abbreviate(use.value), task.problem->message));
      syntax.broken_names.insert(use.value);
      continue;
    }
    add_uses(task.rules, uses);
    std::ranges::move(task.rules, std::back_inserter(syntax.rules));
  }
}

}  // namespace goalflow::compiler::owls
