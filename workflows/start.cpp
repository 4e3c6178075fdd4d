#include "workflows/start.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/sat.hpp"
#include "logic/text/print.hpp"

namespace goalflow::workflows {

using logic::Formula;
using logic::Term;

namespace {

Formula conjunction_of(std::span<const Statement> statements) {
  std::vector<Formula> formulas;
  for (const Statement& statement : statements) formulas.push_back(statement.formula);
  return Term::make(logic::Kind::conjunction, std::move(formulas));
}

/// Adds each statement that is consistent with what `sat` holds, and reports each other one.
/// It tries them all at once and then by halves, since few of many are at fault.
void report_contradictions(std::span<const Statement> statements, logic::Sat& sat, std::string_view noun,
                           std::string_view others, logic::Diagnostics& diagnostics) {
  if (statements.empty() || diagnostics.errors() >= logic::max_diagnostics) return;
  const logic::Sat::Literal together = sat.encode(conjunction_of(statements));
  if (sat.solve(together)) return sat.require(together);
  if (const std::size_t half = statements.size() / 2; half > 0) {
    report_contradictions(statements.first(half), sat, noun, others, diagnostics);
    report_contradictions(statements.subspan(half), sat, noun, others, diagnostics);
    return;
  }
  const auto& [formula, location] = statements.front();
  diagnostics.error(location, fmt::format("the {} {} contradicts {}", noun, logic::to_short_text(formula),
                                          logic::Theory().allows(formula) ? others : "itself"));
}

}  // namespace

void check_consistency(std::span<const Statement> laws, std::span<const Statement> beliefs,
                       logic::Diagnostics& diagnostics) {
  try {
    if (logic::Theory().allows(
            Term::make(logic::Kind::conjunction, {conjunction_of(laws), conjunction_of(beliefs)})))
      return;
    logic::Sat sat;
    report_contradictions(laws, sat, "law", "the laws before it", diagnostics);
    report_contradictions(beliefs, sat, "belief",
                          laws.empty() ? "the beliefs before it" : "the laws and the beliefs before it",
                          diagnostics);
  } catch (const logic::LimitError& error) {
    diagnostics.error((laws.empty() ? beliefs : laws).front().location, error.what());
  }
}

void check_start(const Declarations& declarations, const Start& start, const logic::Location& where,
                 logic::Diagnostics& diagnostics) {
  if (!start.input.is(logic::Kind::object)) {
    diagnostics.error(where,
                      fmt::format("the input must be an object, not {}", logic::to_short_text(start.input)));
    return;
  }
  std::vector<Formula> beliefs = start.beliefs;
  for (const std::string& name : declarations.inputs) {
    if (const Term* value = start.input.find(name)) {
      beliefs.push_back(Term::compound(name, {*value}));
    } else {
      diagnostics.error(where, fmt::format("the input '{}' is missing", name));
    }
  }
  for (std::size_t i = 0; i < start.input.arity(); i += 2) {
    const std::string& key = start.input.arg(i).text();
    if (std::ranges::find(declarations.inputs, key) != declarations.inputs.end()) continue;
    diagnostics.warning(where,
                        fmt::format("the input '{}' is not declared, and is ignored", logic::abbreviate(key)),
                        logic::did_you_mean(key, declarations.inputs));
  }
  for (const Formula& belief : beliefs) {
    try {
      if (declarations.theory->allows(belief)) continue;
      diagnostics.error(where, fmt::format("the belief {} contradicts {}", logic::to_short_text(belief),
                                           logic::Theory().allows(belief) ? "the laws" : "itself"));
    } catch (const logic::LimitError& error) {
      diagnostics.error(where, error.what());
    }
  }
}

logic::Beliefs initial_beliefs(const Declarations& declarations, const Start& start) {
  logic::Beliefs beliefs(declarations.theory);
  // They are consistent, so one revision by all of them does what revising by each would.
  beliefs.revise(Term::make(logic::Kind::conjunction, declarations.beliefs));
  for (const std::string& name : declarations.inputs) {
    if (const Term* value = start.input.find(name)) beliefs.revise(Term::compound(name, {*value}));
  }
  for (const Formula& belief : start.beliefs) beliefs.revise(belief);
  return beliefs;
}

}  // namespace goalflow::workflows
