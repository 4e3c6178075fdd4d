#include "compiler/hddl/reader.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace goalflow::compiler::hddl {

using logic::abbreviate;
using logic::Term;

namespace {

using Words = std::vector<std::string>;

const Words& task_keywords() {
  static const Words keywords{":parameters", ":precondition", ":effect"};
  return keywords;
}

Words network_keywords(Words others) {
  others.insert(others.end(), {":parameters", ":subtasks", ":ordered-subtasks", ":ordering", ":constraints"});
  return others;
}

}  // namespace

Model Reader::read(const Definition& domain, const Definition* problem) && {
  domain_ = &domain;
  model_.has_problem = problem != nullptr;
  model_.name = (problem != nullptr ? *problem : domain).name();
  types_.add("object");
  check_sections(
      domain, Words{":requirements", ":types", ":constants", ":predicates", ":task", ":method", ":action"});
  read_sections(domain, ":types", &Reader::read_types);
  read_sections(domain, ":constants", &Reader::read_objects);
  // A domain may name objects that only its problems declare.
  if (problem != nullptr) read_sections(*problem, ":objects", &Reader::read_objects);
  read_sections(domain, ":predicates", &Reader::read_predicates);
  read_sections(domain, ":task", &Reader::declare_task);
  read_sections(domain, ":action", &Reader::declare_task);
  for (const Expression* declaration : declarations_) attempt(&Reader::read_task, *declaration);
  read_sections(domain, ":method", &Reader::read_method);
  if (problem == nullptr) return std::move(model_);

  check_sections(*problem, Words{":domain", ":requirements", ":objects", ":htn", ":init", ":goal"});
  read_sections(*problem, ":domain", &Reader::read_domain_name);
  read_sections(*problem, ":htn", &Reader::read_root);
  read_sections(*problem, ":init", &Reader::read_facts);
  read_sections(*problem, ":goal", &Reader::read_goal);
  if (!has_root_) {
    diagnostics_.error(problem->place_of(problem->expression), "the problem has no tasks",
                       "give them as (:htn :ordered-subtasks (and …))");
  }
  return std::move(model_);
}

void Reader::check_sections(const Definition& definition, std::span<const std::string> known) {
  for (const Expression& section : definition.sections()) {
    const Expression& first = section.items.empty() ? section : section.items.front();
    if (std::ranges::any_of(known, [&](const std::string& keyword) { return section.begins(keyword); }))
      continue;
    const std::string hint = logic::did_you_mean(folded(first.text), known);
    diagnostics_.error(definition.place_of(first),
                       section.items.empty() || first.is_list()
                           ? "expected a section in parentheses"
                           : fmt::format("the section '{}' is not supported", abbreviate(first.text)),
                       hint.empty() ? fmt::format("the sections are {}", fmt::join(known, ", ")) : hint);
  }
}

void Reader::read_sections(const Definition& definition, std::string_view keyword, Read read_one) {
  definition_ = &definition;
  for (const Expression& section : definition.sections()) {
    if (section.begins(keyword)) attempt(read_one, section);
  }
}

void Reader::attempt(Read read_one, const Expression& expression) {
  if (diagnostics_.errors() > logic::max_diagnostics) return;
  scope_.clear();
  try {
    (this->*read_one)(expression);
  } catch (const logic::InputError& error) {
    diagnostics_.add(error.diagnostic());
  }
}

void Reader::read_types(const Expression& section) {
  for (const auto& [name, parents] : read_typed(section.rest())) {
    const std::size_t type = types_.add(name_in(*name, "a type")).first;

    for (const Expression& parent : alternatives(parents)) {
      subtypes_[types_.add(name_in(parent, "a type")).first].push_back(type);
      if (type == object_type && !parent.is("object")) is_object_universal_ = false;
    }
  }
}

void Reader::read_objects(const Expression& section) {
  const std::vector<Typed> declared = read_typed(section.rest());
  for (const auto& [name, type] : declared) {
    if (const auto [object, is_new] = objects_.add(name_in(*name, "an object")); is_new)
      model_.object_positions.emplace(model_.objects.emplace_back(Term::compound(std::string(name->text))),
                                      object);
  }
  for (const auto& [name, type] : declared) {
    if (type == nullptr) members_[object_type].push_back(resolve(objects_, *name));
    for (const Expression& one : alternatives(type))
      members_[resolve(types_, one)].push_back(resolve(objects_, *name));
  }
}

void Reader::read_predicates(const Expression& section) {
  for (const Expression& declaration : section.rest()) attempt(&Reader::read_predicate, declaration);
}

void Reader::read_predicate(const Expression& declaration) {
  if (declaration.items.empty()) expected("a predicate with its parameters", declaration);
  const std::string_view name = name_in(declaration.items.front(), "a predicate");
  const std::vector<Typed> parameters = read_typed(declaration.rest());
  const auto [predicate, is_new] = predicates_.add(name);
  if (is_new) arities_.push_back(parameters.size());
  if (arities_[predicate] != parameters.size())
    fail(declaration.items.front(), fmt::format("the predicate '{}' is declared twice", abbreviate(name)));
  for (const auto& [variable, type] : parameters) {
    if (!variable->text.starts_with('?')) expected("a variable", *variable);
    type_test(type, Term());
  }
}

// The rest of a declaration is read once all names are known, and its errors are then not taken for others.
void Reader::declare_task(const Expression& section) {
  const std::string_view name = declared_name(section);
  if (!tasks_.add(name).second)
    fail(section.items[1], fmt::format("the task or action '{}' is declared twice", abbreviate(name)));
  Task& task = model_.tasks.emplace_back();
  task.is_action = section.begins(":action");
  task.line = definition_->place_of(section).line();
  declarations_.push_back(&section);
}

void Reader::read_task(const Expression& section) {
  Task& task = model_.tasks[resolve(tasks_, section.items[1])];
  const Keywords keywords = read_keywords(section.rest().subspan(1), task_keywords());
  Condition parameters = read_parameters(keywords);
  task.head = Term::compound(std::string(section.items[1].text), std::move(parameters.variables));
  task.types = std::move(parameters.literals);
  if (keywords.contains(":precondition"))
    read_condition(*keywords.at(":precondition"), true, task.precondition);
  if (keywords.contains(":effect")) read_effect(*keywords.at(":effect"), {}, task.effects);
  if (!task.is_action && (!task.precondition.is_trivial() || !task.effects.empty()))
    fail(section.items[1], "a compound task has no precondition or effect",
         "give them to its methods and actions");
}

void Reader::read_method(const Expression& section) {
  Method method;
  method.name = declared_name(section);
  method.line = definition_->place_of(section).line();
  if (!methods_.add(method.name).second) {
    diagnostics_.warning(definition_->place_of(section.items[1]),
                         fmt::format("another method is named '{}' too", abbreviate(method.name)));
  }
  static const Words known = network_keywords({":task", ":precondition"});
  const Keywords keywords = read_keywords(section.rest().subspan(1), known);
  method.condition = read_parameters(keywords);
  if (!keywords.contains(":task"))
    fail(section.items[1], fmt::format("the method '{}' has no ':task'", abbreviate(method.name)));
  const Subtask head = read_subtask(*keywords.at(":task"));
  if (model_.tasks[head.task].is_action) {
    fail(keywords.at(":task")->items.front(),
         fmt::format("'{}' is an action, and has no methods", abbreviate(head.call.text())));
  }
  method.head = head.call;
  if (keywords.contains(":precondition"))
    read_condition(*keywords.at(":precondition"), true, method.condition);
  read_network(keywords, method);
  model_.tasks[head.task].methods.push_back(std::move(method));
}

void Reader::read_domain_name(const Expression& section) {
  const std::string_view name = declared_name(section);
  if (folded(name) == folded(domain_->name())) return;
  diagnostics_.warning(definition_->place_of(section.items[1]),
                       fmt::format("the problem is for the domain '{}', and is read with '{}'",
                                   abbreviate(name), abbreviate(domain_->name())));
}

void Reader::read_root(const Expression& section) {
  if (std::exchange(has_root_, true)) fail(section.items.front(), "the problem has an ':htn' already");
  static const Words known = network_keywords({});
  const Keywords keywords = read_keywords(section.rest(), known);
  model_.root.condition = read_parameters(keywords);
  read_network(keywords, model_.root);
}

void Reader::read_facts(const Expression& section) {
  for (const Expression& fact : section.rest()) attempt(&Reader::read_fact, fact);
}

void Reader::read_fact(const Expression& fact) {
  if (!fact.begins("not")) return model_.facts.push_back(read_atom(fact));
  // What is not listed is false anyway.
  require_operands(fact, 1);
  read_atom(fact.items[1]);
}

void Reader::read_goal(const Expression& section) {
  for (const Expression& formula : section.rest()) read_condition(formula, true, model_.goal);
}

}  // namespace goalflow::compiler::hddl
