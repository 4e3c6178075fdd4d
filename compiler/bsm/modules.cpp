#include "compiler/bsm/modules.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/bsm/builtins.hpp"
#include "compiler/bsm/reader.hpp"
#include "compiler/orch/binding.hpp"
#include "compiler/orch/keywords.hpp"
#include "compiler/orch/resolve.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::bsm {

using logic::Guard;
using logic::InputError;
using logic::Kind;
using logic::Location;
using logic::Predicate;
using logic::Term;
using logic::Update;

namespace {

/// Taken for facts that nobody believes, these would silently fail.
constexpr auto unsupported =
    std::to_array<std::string_view>({"aggregate_all", "assert", "asserta", "assertz", "bagof", "findall",
                                     "nonvar", "retract", "setof", "var"});

/// Prolog has these too, but their names could be those of percepts.
constexpr auto not_built_in = std::to_array<std::string_view>(
    {"atom/1",         "atom_concat/3", "atom_length/2", "atomic/1",      "call/1",     "compound/1",
     "delete/3",       "dif/2",         "flatten/2",     "float/1",       "ground/1",   "integer/1",
     "intersection/3", "is_list/1",     "max_list/2",    "memberchk/2",   "min_list/2", "nl/0",
     "number/1",       "numlist/3",     "once/1",        "permutation/2", "print/1",    "sort/2",
     "subset/2",       "subtract/3",    "succ/2",        "sumlist/2",     "union/3",    "write/1",
     "writeln/1"});

/// Holds the goal in the rules of a goal base.
const Term& goal_parameter() {
  static const Term variable = Term::variable("Goal_");
  return variable;
}

std::string quote(const Term& term) { return logic::abbreviate(to_prolog(term)); }

bool is_plain_atom(const Term& term) {
  return logic::is_atom(term) && !is_negation(term) &&
         (term.arity() < 2 || find_operator(term.text()) == nullptr);
}

}  // namespace

Modules::Modules(const Machine& machine, logic::Diagnostics& diagnostics)
    : machine_(machine), diagnostics_(diagnostics), definitions_(machine.modules.size()) {
  for (ModuleId id = 0; id < machine.modules.size(); ++id) {
    for (const Clause& clause : machine.modules[id].clauses)
      reporting(diagnostics, [&] { define(id, clause); });
  }
  note_fluents(machine.perceive);
  note_fluents(machine.program);
  if (definitions_.empty()) return;
  const workflows::Declarations& borrowed = machine.borrowed.workflow.declarations;
  for (const services::Service& service : borrowed.catalog.services()) {
    for (const logic::Formula& output : service.outputs())
      logic::for_each_atom(output, [&](const Term& told) { note_fluents(plain_, told); });
  }
  for (const std::string& input : borrowed.inputs) definitions_[plain_].try_emplace({input, 1});
  for (auto& known : definitions_) {
    for (const Clause& rule : library()) {
      const auto [entry, is_new] = known.try_emplace(Predicate::of(rule.term.arg(0)));
      if (is_new) entry->second.is_of_library = true;
      if (entry->second.is_of_library) entry->second.rules.push_back(rule);
    }
  }
}

void Modules::define(ModuleId module, const Clause& clause) {
  const Module::Kind kind = machine_.modules[module].kind;
  if (kind != Module::Kind::horn) {
    if (kind == Module::Kind::goals) return note_fluents(module, clause.term);
    facts_.emplace_back(proposition(module, clause.term, clause.location), clause.location);
    return;
  }
  const bool is_rule = is_call(clause.term, ":-", 2);
  for (const Term& head : is_rule ? std::vector{clause.term.arg(0)} : conjuncts_of(clause.term)) {
    if (!is_plain_atom(head)) {
      throw InputError(clause.location,
                       fmt::format("{} is neither a fact nor the head of a rule", quote(head)),
                       is_negation(head) ? "the world is closed: what is not believed is false" : "");
    }
    Definition& definition = definitions_[module][Predicate::of(head)];
    if (!is_rule && head.is_ground()) {
      definition.facts.push_back(head);
      facts_.emplace_back(stored(module, head, clause.location), clause.location);
      continue;
    }
    check_head(stored(module, head, clause.location), clause.location, diagnostics_);
    definition.rules.emplace_back(is_rule ? clause.term : Term::compound(":-", {head, Term::boolean(true)}),
                                  clause.location);
    if (are_needed_.emplace(module, Predicate::of(head)).second)
      needed_.emplace_back(module, Predicate::of(head));
  }
}

void Modules::note_fluents(ModuleId module, const Term& formula) {
  for (const Term& part : conjuncts_of(formula)) {
    const Term& mentioned = is_negation(part) ? part.arg(0) : part;
    if (logic::is_atom(mentioned))
      definitions_[beliefs_of(module)][Predicate::of(mentioned)].is_fluent = true;
  }
}

void Modules::note_fluents(const Transformer& transformer) {
  if (transformer.kind >= Transformer::Kind::add && transformer.kind <= Transformer::Kind::adopt)
    note_fluents(transformer.module, transformer.formula);
  for (const Transformer& part : transformer.parts) note_fluents(part);
}

ModuleId Modules::beliefs_of(ModuleId module) const {
  return machine_.modules[module].kind == Module::Kind::goals ? machine_.modules[module].over : module;
}

Term Modules::stored(ModuleId module, const Term& atom, const Location& where) const {
  Term values = atom.map([&](const Term& argument) { return value_of(argument, where); });
  if (beliefs_of(module) == plain_) return values;
  return Term::compound(machine_.modules[beliefs_of(module)].name + ":" + atom.text(),
                        {values.args().begin(), values.args().end()});
}

logic::Formula Modules::literal(ModuleId module, const Term& term, const Location& where) const {
  const Term& fact = is_negation(term) ? term.arg(0) : term;
  if (!is_plain_atom(fact)) {
    throw InputError(where, fmt::format("{} is neither a fact nor not(fact)", quote(term)),
                     "tests and arithmetic stand in a condition, a precondition or a rule");
  }
  return is_negation(term) ? logic::opposite(stored(module, fact, where)) : stored(module, fact, where);
}

logic::Formula Modules::proposition(ModuleId module, const Term& term, const Location& where) const {
  if (term.is(Kind::boolean)) return term;
  if (is_plain_atom(term) && term.is_ground()) return stored(module, term, where);
  Kind kind = Kind::negation;
  if (is_conjunction(term)) {
    kind = Kind::conjunction;
  } else if (is_disjunction(term)) {
    kind = Kind::disjunction;
  } else if (is_call(term, "->", 2) || is_call(term, "<->", 2)) {
    kind = term.text() == "->" ? Kind::implication : Kind::equivalence;
  } else if (!is_negation(term)) {
    throw InputError(where, fmt::format("{} is not propositional", quote(term)),
                     "variables, rules and comparisons need a horn module");
  }
  std::vector<Term> parts;
  parts.reserve(term.arity());
  for (const Term& part : term.args()) parts.push_back(proposition(module, part, where));
  return Term::make(kind, std::move(parts));
}

Guard Modules::believes(ModuleId module, const Term& formula, const Location& where) {
  if (machine_.modules[module].kind == Module::Kind::propositional)
    return proposition(module, formula, where);
  return body(formula, {.module = module, .where = where});
}

Guard Modules::wants(ModuleId module, const Term& goal, const Term& formula, const Location& where) {
  return body(formula, {.module = module, .goal = goal, .where = where});
}

std::vector<Update> Modules::updates(const Transformer& update) const {
  const bool removes = update.kind == Transformer::Kind::remove;
  const bool is_horn = machine_.modules[update.module].kind == Module::Kind::horn;
  if (!is_horn && !removes)
    return {{Update::Sign::add, proposition(update.module, update.formula, update.location)}};
  std::vector<Update> changes;
  for (const Term& part : conjuncts_of(update.formula)) {
    const logic::Formula changed = literal(update.module, part, update.location);
    const bool forgets = removes || is_negation(part);
    changes.emplace_back(
        forgets ? Update::Sign::forget : Update::Sign::add,
        is_horn ? logic::atom_in(changed) : proposition(update.module, part, update.location));
  }
  std::ranges::stable_partition(changes,
                                [](const Update& change) { return change.sign == Update::Sign::forget; });
  return changes;
}

Term Modules::goal(ModuleId module, const Term& formula, const Location& where) const {
  std::vector<Term> literals = conjuncts_of(formula);
  for (Term& part : literals) part = literal(module, part, where);
  return Term::list(std::move(literals));
}

Guard Modules::body(const Term& term, const Context& context) {
  if (term.is(Kind::boolean)) return term;
  if (is_negation(term)) return unless(body(term.arg(0), context));
  if (is_disjunction(term)) return alternatives(term.args(), context);
  if (is_call(term, "forall", 2))
    return unless(all_of({body(term.arg(0), context), unless(body(term.arg(1), context))}));
  if (!is_conjunction(term) && !is_call(term, "->", 2)) return atom(term, context);
  std::vector<Guard> parts;
  parts.reserve(term.arity());
  for (const Term& part : term.args()) parts.push_back(body(part, context));
  return all_of(std::move(parts));
}

Guard Modules::alternatives(std::span<const Term> terms, const Context& context) {
  std::vector<Guard> options;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    options.push_back(body(terms[i], context));
    if (!is_call(terms[i], "->", 2)) continue;
    options.push_back(
        all_of({unless(body(terms[i].arg(0), context)), alternatives(terms.subspan(i + 1), context)}));
    break;
  }
  return any_of(std::move(options));
}

Guard Modules::atom(const Term& term, const Context& context) {
  if (!logic::is_atom(term))
    throw InputError(context.where, fmt::format("{} is not a condition", quote(term)));
  const auto& known = definitions_[beliefs_of(context.module)];
  const auto found = known.find(Predicate::of(term));
  if (found == known.end() || !is_plain_atom(term)) {
    if (std::optional<Guard> condition = builtin(term, context.where)) return *condition;
    review_unknown(term, context);
    percepts_.emplace(beliefs_of(context.module), Predicate::of(term));
  }
  Term fact = stored(context.module, term, context.where);
  const bool has_rules = found != known.end() && !found->second.rules.empty();
  if (has_rules && are_needed_.emplace(context.module, found->first).second)
    needed_.emplace_back(context.module, found->first);
  if (!context.goal) return fact;
  if (has_rules) return derived_from_goal(context.module, *context.goal, fact);
  const bool is_background = context.is_in_rule && (found == known.end() || !found->second.is_fluent);
  return is_background ? fact : among(fact, *context.goal);
}

/// It may be a percept, so only a likely slip gets a warning.
void Modules::review_unknown(const Term& term, const Context& context) {
  const std::string& name = term.text();
  if (!is_plain_atom(term))
    throw InputError(context.where, fmt::format("{} is not a condition", quote(term)));
  if (is_among(unsupported, name) && term.arity() == (name.ends_with("all") || name.ends_with("of") ? 3 : 1))
    throw InputError(locate(name, context.where), fmt::format("{}/{} is not supported", name, term.arity()));
  if (diagnostics_.warnings() >= logic::max_diagnostics) return;
  constexpr std::size_t shortest_misspelt = 4;
  std::vector<std::string> names;
  std::string hint;
  for (const auto& [predicate, definition] : definitions_[beliefs_of(context.module)]) {
    if (predicate.arity == term.arity()) names.push_back(predicate.name);
    if (predicate.name == name) hint = fmt::format("did you mean {}/{}?", name, predicate.arity);
  }
  if (is_among(not_built_in, fmt::format("{}/{}", name, term.arity())))
    hint = "Prolog's predicate of that name is not built in";
  if ((name == "bel" || name == "goal") && term.arity() > 0)
    hint = "bel(…) and goal(…) stand only in a rule's condition, and not inside each other";
  if (hint.empty() && name.size() >= shortest_misspelt) hint = logic::did_you_mean(name, names, 1);
  if (hint.empty()) return;
  diagnostics_.warning(locate(name, context.where),
                       fmt::format("only a percept can make {}/{} true", name, term.arity()), hint);
}

Term Modules::derived_from_goal(ModuleId base, const Term& goal, const Term& atom) const {
  std::vector<Term> arguments{goal};
  arguments.insert(arguments.end(), atom.args().begin(), atom.args().end());
  return Term::compound(machine_.modules[base].name + ":" + atom.text(), std::move(arguments));
}

void Modules::derive(ModuleId module, const Predicate& predicate,
                     std::vector<logic::Derivation>& derivations) {
  const Definition& definition = definitions_[beliefs_of(module)].at(predicate);
  Context context{.module = module, .is_in_rule = true};
  const auto head_of = [&](const Term& written) {
    const Term head = stored(module, written, context.where);
    return context.goal ? derived_from_goal(module, *context.goal, head) : head;
  };
  if (module != beliefs_of(module)) {
    context.goal = goal_parameter();
    if (definition.is_fluent) {
      std::vector<Term> variables(predicate.arity);
      for (std::size_t i = 0; i < variables.size(); ++i)
        variables[i] = Term::variable(fmt::format("X{}", i + 1));
      const Term any = Term::compound(predicate.name, std::move(variables));
      derivations.emplace_back(head_of(any), among(stored(module, any, {}), goal_parameter()));
    } else {
      for (const Term& fact : definition.facts) derivations.emplace_back(head_of(fact), Term::boolean(true));
    }
  }
  for (const Clause& rule : definition.rules) {
    context.where = rule.location;
    reporting(diagnostics_,
              [&] { derivations.emplace_back(head_of(rule.term.arg(0)), body(rule.term.arg(1), context)); });
  }
}

std::vector<logic::Formula> Modules::retractions() const {
  auto mentioned = percepts_;
  for (ModuleId module = 0; module < definitions_.size(); ++module) {
    for (const auto& [predicate, definition] : definitions_[module]) {
      if (!definition.is_of_library) mentioned.emplace(module, predicate);
    }
  }
  std::vector<logic::Formula> patterns;
  for (const auto& [module, predicate] : mentioned) {
    const Term any = Term::compound(predicate.name, std::vector(predicate.arity, Term::variable("_")));
    if (machine_.modules[module].kind == Module::Kind::horn)
      patterns.push_back(logic::opposite(stored(module, any, {})));
  }
  return patterns;
}

void Modules::declare(workflows::Declarations& declarations) {
  const logic::Theory& imported = *declarations.theory;
  std::vector<logic::Derivation> derivations = imported.derivations();
  // Deriving one may need more.
  for (std::size_t next = 0; next < needed_.size();) {
    const auto [module, predicate] = needed_[next++];
    derive(module, predicate, derivations);
  }
  const std::vector<workflows::Statement> facts = ground_statements(facts_, "", diagnostics_);
  std::vector<workflows::Statement> given;
  for (const auto* formulas : {&imported.laws(), &std::as_const(declarations.beliefs)}) {
    for (const logic::Formula& formula : *formulas) given.emplace_back(formula, Location());
  }
  workflows::check_consistency(given, facts, diagnostics_);
  std::ranges::move(formulas_of(facts), std::back_inserter(declarations.beliefs));
  declarations.theory =
      std::make_shared<logic::Theory>(imported.laws(), imported.uniques(), std::move(derivations));
}

}  // namespace goalflow::compiler::bsm
