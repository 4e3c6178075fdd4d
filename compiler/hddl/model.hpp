// A planning problem with its domain, once names are resolved. An object is a name, spelled as declared.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/bindings.hpp"
#include "logic/term.hpp"

namespace goalflow::compiler::hddl {

/// An atom, `not` an atom, `A = B` or `A != B`, over objects and variables. A type is a predicate too.
using Literal = logic::Term;

inline bool is_negative(const Literal& literal) { return literal.is(logic::Kind::unless); }
/// The atom or the comparison.
inline const logic::Term& core_of(const Literal& literal) {
  return is_negative(literal) ? literal.arg(0) : literal;
}
inline Literal negative(const logic::Term& atom) { return logic::Term::make(logic::Kind::unless, {atom}); }

/// Holds if for some values of `variables` all of `literals` hold, and none of `excluded`. Every formula has
/// this form. Each variable's type is among the literals.
struct Condition {
  std::vector<logic::Term> variables;
  std::vector<Literal> literals;
  std::vector<Condition> excluded;

  bool is_trivial() const { return literals.empty() && excluded.empty(); }
};

/// Adds or deletes `atom` for each way in which `when` holds before the action.
struct Effect {
  Condition when;
  bool is_add = true;
  logic::Term atom;
};

struct Subtask {
  /// A position in `Model::tasks`.
  std::size_t task = 0;
  logic::Term call;
  /// In the domain; 0 for one of the problem.
  std::uint32_t line = 0;
};

struct Method {
  std::string name;
  logic::Term head;
  /// Its parameters, constraints and precondition.
  Condition condition;
  /// In their order.
  std::vector<Subtask> subtasks;
  std::uint32_t line = 0;
};

/// An action or a compound task.
struct Task {
  /// Its arguments are distinct variables.
  logic::Term head;
  /// One for each of them.
  std::vector<Literal> types;
  bool is_action = false;
  Condition precondition;
  std::vector<Effect> effects;
  std::vector<Method> methods;
  std::uint32_t line = 0;

  /// The values that `call` gives its variables.
  logic::Bindings bindings_for(const logic::Term& call) const {
    logic::Bindings bindings;
    for (std::size_t i = 0; i < head.arity(); ++i) bindings.bind(head.arg(i), call.arg(i));
    return bindings;
  }
};

struct Model {
  std::string name;
  /// False for a domain alone.
  bool has_problem = false;
  std::vector<logic::Term> objects;
  boost::unordered_flat_map<logic::Term, std::size_t, std::hash<logic::Term>> object_positions;
  /// By the name of its predicate, the positions of a type's objects, rising.
  std::map<std::string, std::vector<std::size_t>> types;
  std::vector<Task> tasks;
  std::vector<logic::Term> facts;
  /// The problem's tasks.
  Method root;
  Condition goal;
};

}  // namespace goalflow::compiler::hddl
