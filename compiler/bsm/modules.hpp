// A machine's knowledge modules in the logic of workflows.
//
// The first module of beliefs is the instance's belief base as it stands. The atoms of any other are written
// `module:atom`. A goal is a list of literals, and for each rule `p :- …` that a goal base needs there is a
// rule `base:p(Goal) :- …`, which reads that list in place of the beliefs.
#pragma once

#include <map>
#include <set>

#include "compiler/bsm/machine.hpp"
#include "logic/formula.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler::bsm {

/// The functions that take a formula throw InputError, at or after `where`, if the module has no such
/// formula.
class Modules {
 public:
  /// Both must outlive it.
  Modules(const Machine& machine, logic::Diagnostics& diagnostics);

  /// That a module of beliefs entails `formula`.
  logic::Guard believes(ModuleId module, const logic::Term& formula, const logic::Location& where);
  /// That the variable `goal` holds a goal of the base `module` that entails `formula`.
  logic::Guard wants(ModuleId module, const logic::Term& goal, const logic::Term& formula,
                     const logic::Location& where);
  /// What an `add` or a `remove` does to the beliefs, deletions first.
  std::vector<logic::Update> updates(const Transformer& update) const;
  /// `formula` as a goal of the base `module`.
  logic::Term goal(ModuleId module, const logic::Term& formula, const logic::Location& where) const;

  /// Adds the facts and rules to `declarations`. Comes last, since it adds what the queries have needed.
  void declare(workflows::Declarations& declarations);
  /// Patterns for the percepts `~p` of Horn modules, which in a closed world say no more than the absence of
  /// p. Comes after `declare`.
  std::vector<logic::Formula> retractions() const;

 private:
  struct Definition {
    std::vector<Clause> rules;
    std::vector<logic::Term> facts;
    /// An update, a goal or a service mentions it.
    bool is_fluent = false;
    bool is_of_library = false;
  };
  /// What a body is proved from.
  struct Context {
    ModuleId module = 0;
    /// In a goal base, the variable that holds the goal.
    std::optional<logic::Term> goal;
    bool is_in_rule = false;
    logic::Location where;
  };

  void define(ModuleId module, const Clause& clause);
  void note_fluents(ModuleId module, const logic::Term& formula);
  void note_fluents(const Transformer& transformer);
  ModuleId beliefs_of(ModuleId module) const;
  logic::Term stored(ModuleId module, const logic::Term& atom, const logic::Location& where) const;
  logic::Formula literal(ModuleId module, const logic::Term& term, const logic::Location& where) const;
  logic::Formula proposition(ModuleId module, const logic::Term& term, const logic::Location& where) const;
  logic::Guard body(const logic::Term& term, const Context& context);
  logic::Guard alternatives(std::span<const logic::Term> terms, const Context& context);
  logic::Guard atom(const logic::Term& term, const Context& context);
  void review_unknown(const logic::Term& term, const Context& context);
  logic::Term derived_from_goal(ModuleId base, const logic::Term& goal, const logic::Term& atom) const;
  void derive(ModuleId module, const logic::Predicate& predicate,
              std::vector<logic::Derivation>& derivations);

  const Machine& machine_;
  logic::Diagnostics& diagnostics_;
  /// The module whose atoms have no prefix.
  ModuleId plain_ = 0;
  std::vector<std::map<logic::Predicate, Definition>> definitions_;
  std::vector<workflows::Statement> facts_;
  /// By module, the predicates that are asked about and have no definition.
  std::set<std::pair<ModuleId, logic::Predicate>> percepts_;
  /// The predicates whose rules are to be derived for a module, in order and as a set.
  std::vector<std::pair<ModuleId, logic::Predicate>> needed_;
  std::set<std::pair<ModuleId, logic::Predicate>> are_needed_;
};

/// Runs `work`, and reports what it throws.
template <typename Work>
void reporting(logic::Diagnostics& diagnostics, const Work& work) {
  try {
    work();
  } catch (const logic::InputError& error) {
    diagnostics.add(error.diagnostic());
  }
}

}  // namespace goalflow::compiler::bsm
