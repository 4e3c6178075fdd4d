// Behavioural state machines (Definition 4 of the GOAL-to-Jazzyk paper).
//
// Formulas are Prolog terms as they were written: an operator is a compound of its name, and `,` and `;` take
// any number of operands.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "logic/text/diagnostic.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler::bsm {

/// A run fails after this many steps in a row whose calls all failed, unless its source says otherwise.
inline constexpr std::int64_t default_attempts = 5;

/// A position in `Machine::modules`.
using ModuleId = std::size_t;

/// A fact, a rule, a propositional formula or a goal.
struct Clause {
  logic::Term term;
  logic::Location location;
};

struct Module {
  enum class Kind : std::uint8_t { propositional, horn, goals };
  std::string name;
  Kind kind = Kind::horn;
  std::vector<Clause> clauses;
  /// Of a goal base: the module whose rules it uses, and in which its goals come to be believed.
  ModuleId over = 0;
};

struct Query {
  /// With no parts, `all` is true and `any` is false.
  enum class Kind : std::uint8_t { ask, all, any, negation };
  Kind kind = Kind::all;
  std::vector<Query> parts;
  ModuleId module = 0;
  logic::Term formula;
  logic::Location location;
};

/// A mental state transformer.
struct Transformer {
  enum class Kind : std::uint8_t {
    skip,
    conditional,  ///< `query`, and one part
    choice,
    sequence,

    // Updates of `module` by `formula`.
    add,
    remove,
    adopt,
    drop,
    achieved,
    sweep,  ///< has no formula: `achieved` for each goal that is believed

    // What reaches the world.
    action,  ///< its one part, which results list under the name `formula`
    call,    ///< of the service `formula`
    await,   ///< until `query` holds, or for the duration `formula` unless that is `null`
  };
  Kind kind = Kind::skip;
  std::vector<Transformer> parts;
  Query query;
  ModuleId module = 0;
  logic::Term formula;
  logic::Location location;
};

/// The declarations that a source borrows from the orchestration language.
struct Borrowed {
  /// Each as it was written, but with absolute paths.
  std::vector<std::string> texts;
  /// What they compile to.
  workflows::Workflow workflow;
};

struct Machine {
  std::string name;
  std::vector<Module> modules;
  Borrowed borrowed;
  /// Applied at the start, and after a failed call and the pause that follows it.
  Transformer perceive;
  /// Ends the run.
  Query until{.kind = Query::Kind::any};
  /// Nothing for `forever`.
  std::optional<std::int64_t> attempts = default_attempts;
  Transformer program;
};

}  // namespace goalflow::compiler::bsm
