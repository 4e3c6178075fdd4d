// A composite process as a tree of control constructs over slots.
//
// A slot holds one value: of a parameter or a local, or of one output of one Perform. It is written as a
// variable, but may be given a new value.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "compiler/owls/conditions.hpp"

namespace goalflow::compiler::owls {

/// The constructs of one process nest at most so deep.
inline constexpr std::size_t max_construct_depth = 40;
/// One process has at most so many constructs, each counted wherever it is used.
inline constexpr std::size_t max_constructs = 1000;

using Names = std::set<std::string>;

/// A variable called `name`, or that with a number if `taken` has it; it is added to `taken`.
logic::Term fresh_variable(const std::string& name, Names& taken);

struct Construct {
  enum class Kind : std::uint8_t {
    sequence,
    split,
    split_join,
    any_order,
    choice,
    branch,        ///< its two parts are `then` and `else`
    repeat_while,  ///< its one part is the body, as for the next
    repeat_until,
    perform,
    assign,
    effect,  ///< `condition` becomes believed
  };

  Kind kind = Kind::sequence;
  logic::Location location;
  std::vector<Construct> parts;
  Condition condition;
  /// The atomic or composite process of a `perform`.
  const DescribedService* callee = nullptr;
  /// One for each input of the callee, or for each target of an `assign`.
  std::vector<logic::Term> values;
  /// The slots that it fills: one for each output of the callee.
  std::vector<logic::Term> targets;
};

struct Process {
  /// Slots, in the order of the task's arguments.
  std::vector<logic::Term> inputs;
  std::vector<logic::Term> outputs;
  Condition precondition;
  /// The initial values of the locals, the control construct, and the results.
  Construct body;
};

/// Warns of the parts that are skipped. Throws InputError if the process cannot run without one of them.
Process read_process(const Library& library, const DescribedService& composite);

}  // namespace goalflow::compiler::owls
