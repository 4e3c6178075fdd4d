#include "compiler/orch/resolve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "compiler/orch/binding.hpp"
#include "compiler/orch/desirables.hpp"
#include "compiler/orch/names.hpp"
#include "compiler/orch/services.hpp"
#include "compiler/orch/variables.hpp"
#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler {

using logic::Diagnostics;
using logic::Location;
using logic::Term;
using workflows::Statement;

namespace {

/// `term` with its expressions computed; nothing, after an error, if they cannot be when compiling.
std::optional<Term> computed(const Term& term, const Location& where, Diagnostics& diagnostics) {
  if (logic::reads_clock(term)) {
    diagnostics.error(where, "time.now() has no value in a declaration", "use it in a guard or a step");
    return std::nullopt;
  }
  try {
    return logic::instantiate(term, {}, logic::Time());
  } catch (const std::runtime_error& error) {
    diagnostics.error(where, error.what());
    return std::nullopt;
  }
}

Bound reporting_at(const Location& place, Diagnostics& diagnostics) {
  return Bound([&](const Term& variable) {
    report_unbound(variable, place, "the head or an earlier condition must give it a value", diagnostics);
  });
}

void resolve_knowledge(const Syntax& syntax, workflows::Declarations& declarations,
                       Diagnostics& diagnostics) {
  const std::vector<Statement> laws = ground_statements(
      syntax.laws, "a law has no variables; derive with 'head :- guard;' instead", diagnostics);
  const std::vector<Statement> beliefs =
      ground_statements(syntax.beliefs, "a name starts with a lower-case letter", diagnostics);
  workflows::check_consistency(laws, beliefs, diagnostics);

  std::vector<Term> uniques;
  for (const auto& [pattern, place] : syntax.uniques) {
    check_head(pattern, place, diagnostics);
    if (std::ranges::none_of(pattern.args(), &Term::is_wildcard)) {
      diagnostics.warning(place, fmt::format("unique {} replaces nothing", logic::to_short_text(pattern)),
                          "put '_' for each argument that may change");
    }
    uniques.push_back(pattern);
  }
  std::vector<logic::Derivation> derivations;
  for (const auto& [derivation, place] : syntax.derivations) {
    check_head(derivation.head, place, diagnostics);
    Bound bound = reporting_at(place, diagnostics);
    bound.match(derivation.head);
    bound.solve(derivation.body);
    derivations.push_back(derivation);
  }
  declarations.beliefs = formulas_of(beliefs);
  declarations.theory =
      std::make_shared<logic::Theory>(formulas_of(laws), std::move(uniques), std::move(derivations));
}

void resolve_interface(const Syntax& syntax, workflows::Declarations& declarations,
                       Diagnostics& diagnostics) {
  std::set<std::string> inputs;
  for (const auto& [name, place] : syntax.inputs) {
    if (inputs.insert(name).second) {
      declarations.inputs.push_back(name);
    } else {
      diagnostics.warning(place, fmt::format("the input '{}' is declared twice", name));
    }
  }
  std::unordered_set<Term> returned;
  for (const auto& [guard, place] : syntax.outputs) {
    Bound bound = reporting_at(place, diagnostics);
    bound.solve(guard);
    for (const Term& variable : logic::variables_of(guard)) {
      if (!bound.contains(variable) || returned.insert(variable).second) continue;
      diagnostics.warning(place,
                          fmt::format("an earlier output returns {} too", logic::to_short_text(variable)),
                          "where both hold, this one replaces it");
    }
    if (logic::variables_of(guard).empty())
      diagnostics.warning(place, "this output has no variable, so it returns nothing");
    declarations.outputs.push_back(guard);
  }
}

void resolve_actions(const Syntax& syntax, workflows::Declarations& declarations, Diagnostics& diagnostics) {
  for (const auto& [action, place] : syntax.actions) {
    check_head(action.head, place, diagnostics);
    Bound bound = reporting_at(place, diagnostics);
    bound.match(action.head);
    bound.solve(action.condition);
    for (const auto& [sign, formula] : action.updates) {
      bound.need(sign == logic::Update::Sign::add ? formula : Term::list(logic::variables_of(formula)));
    }
    declarations.actions.push_back(action);
  }
}

/// A goal that is declared again gets the attempts of both declarations.
void resolve_goals(const Syntax& syntax, Program& program, Diagnostics& diagnostics) {
  std::unordered_map<logic::Goal, std::size_t> positions;
  for (const auto& [written, commitment] : syntax.goals) {
    const std::optional<logic::Goal> goal = computed(written, commitment.location, diagnostics);
    if (!goal) continue;
    if (commitment.attempts == 0) {
      diagnostics.warning(
          commitment.location,
          fmt::format("the goal {} has no attempts, so it is never pursued", logic::to_short_text(*goal)));
    }
    const auto [position, is_new] = positions.emplace(*goal, program.commitments.size());
    if (is_new) {
      program.declarations.goals.push_back(*goal);
      program.commitments.push_back(commitment);
      continue;
    }
    diagnostics.warning(commitment.location,
                        fmt::format("the goal {} is declared twice", logic::to_short_text(*goal)),
                        "it counts once, with the attempts of both");
    std::optional<std::int64_t>& attempts = program.commitments[position->second].attempts;
    attempts =
        attempts && commitment.attempts ? std::optional(*attempts + *commitment.attempts) : std::nullopt;
  }
}

/// Whether `law` may be about a service that is missing for an error of its own.
bool may_be_broken(const logic::CausalLaw& law, const Syntax& syntax) {
  bool found = false;
  if (law.after)
    logic::for_each_atom(*law.after,
                         [&](const Term& atom) { found = found || syntax.may_be_broken(atom.text()); });
  return found;
}

void resolve_world(const Syntax& syntax, workflows::Declarations& declarations, Diagnostics& diagnostics) {
  std::vector<logic::CausalLaw> laws;
  for (const auto& [law, place] : syntax.causal_laws) {
    if (diagnostics.errors() >= logic::max_diagnostics || may_be_broken(law, syntax)) continue;
    const std::size_t errors = diagnostics.errors();
    services::check_law(law, declarations.catalog, place, diagnostics);
    if (diagnostics.errors() == errors) laws.push_back(law);
  }
  if (!laws.empty()) declarations.world = services::World(std::move(laws), declarations.catalog);
}

}  // namespace

std::vector<Statement> ground_statements(const std::vector<Statement>& written, const std::string& hint,
                                         Diagnostics& diagnostics) {
  std::vector<Statement> statements;
  for (const Statement& statement : written) {
    if (!statement.formula.is_ground()) {
      Bound([&](const Term& variable) {
        report_unbound(variable, statement.location, hint, diagnostics);
      }).need(statement.formula);
    } else if (std::optional<Term> formula = computed(statement.formula, statement.location, diagnostics)) {
      statements.push_back({std::move(*formula), statement.location});
    }
  }
  return statements;
}

std::vector<logic::Formula> formulas_of(const std::vector<Statement>& statements) {
  std::vector<logic::Formula> formulas;
  formulas.reserve(statements.size());
  for (const Statement& statement : statements) formulas.push_back(statement.formula);
  return formulas;
}

Program resolve(Syntax& syntax, Diagnostics& diagnostics) {
  Program program{.declarations = {.name = syntax.name}, .rules = std::move(syntax.rules)};
  program.declarations.preferences = syntax.preferences;
  resolve_knowledge(syntax, program.declarations, diagnostics);
  resolve_interface(syntax, program.declarations, diagnostics);
  resolve_actions(syntax, program.declarations, diagnostics);
  resolve_goals(syntax, program, diagnostics);
  resolve_services(syntax, program, diagnostics);
  resolve_world(syntax, program.declarations, diagnostics);
  program.declarations.constraints =
      resolve_constraints(syntax, program.declarations, program.rules, UnknownCall::warns, diagnostics);
  resolve_names(program, syntax, diagnostics);
  resolve_variables(program, diagnostics);
  return program;
}

}  // namespace goalflow::compiler
