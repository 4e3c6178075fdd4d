// A GOAL agent as it was written (section 2 of the GOAL-to-Jazzyk paper).
#pragma once

#include "compiler/bsm/borrowed.hpp"
#include "compiler/bsm/machine.hpp"

namespace goalflow::compiler::goal {

/// `if condition then action.`
struct ActionRule {
  bsm::Clause condition;
  bsm::Clause action;
};

/// `head { :pre{…} :call{…} :post{…} }`
struct ActionSpec {
  bsm::Clause head;
  bsm::Clause pre{logic::Term::boolean(true), {}};
  std::optional<bsm::Clause> call;
  bsm::Clause post{logic::Term::boolean(true), {}};
};

struct Agent {
  std::string name;
  std::vector<bsm::Clause> knowledge;
  std::vector<bsm::Clause> beliefs;
  std::vector<bsm::Clause> goals;
  std::vector<ActionRule> program;
  std::vector<ActionSpec> actions;
  bsm::Borrowed borrowed;
  /// Nothing for `forever`.
  std::optional<std::int64_t> attempts = bsm::default_attempts;
};

/// Whether the text, or failing that its name, says that it is an agent.
bool is_agent(const std::shared_ptr<const logic::Source>& source);

/// Reports what it can go on after, and throws InputError on anything else.
Agent parse(const std::shared_ptr<const logic::Source>& source, const bsm::Imports& imports,
            logic::Diagnostics& diagnostics);

/// Equations 1 to 11 of the paper. Reports each rule that has no meaning, and leaves it out.
bsm::Machine translate(const Agent& agent, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler::goal
