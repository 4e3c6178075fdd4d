#include "compiler/warnings/lookahead.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "compiler/orch/walk.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler::warnings {

using logic::Term;

namespace {

/// The body of a lookahead or a transaction; else null.
const Plan* backtracking_body(const Step& step) {
  if (const auto* transaction = std::get_if<TransactionStep>(&step.what)) return &transaction->body;
  if (const auto* lookahead = std::get_if<LookaheadStep>(&step.what)) return &lookahead->body;
  const auto* achieve = std::get_if<AchieveStep>(&step.what);
  return achieve != nullptr && achieve->looks_ahead ? &achieve->body : nullptr;
}

void review_repeats(const Program& program, logic::Diagnostics& diagnostics) {
  std::vector<const Step*> repeats;
  std::vector<const Plan*> open;
  for_each_step_in(program, [&](const Step& step) {
    if (std::holds_alternative<RepeatStep>(step.what)) repeats.push_back(&step);
    if (const Plan* body = backtracking_body(step)) open.push_back(body);
  });
  if (repeats.empty()) return;
  const RuleIndex rules(program.rules);
  std::unordered_set<const Step*> enclosed;
  std::set<Signature> started;
  while (!open.empty()) {
    const Plan& plan = *open.back();
    open.pop_back();
    for_each_step(plan, [&](const Step& step) {
      enclosed.insert(&step);
      const logic::Goal* goal = goal_started_by(step);
      if (goal == nullptr || !started.insert(Signature::of(*goal)).second) return;
      for (const Rule* rule : rules.rules_for(*goal)) open.push_back(&rule->plan);
    });
  }
  for (const Step* step : repeats) {
    if (enclosed.contains(step)) continue;
    diagnostics.warning(step->location,
                        "this 'repeat' never takes a round: it is in no lookahead or transaction",
                        "put 'lookahead { … }' around it and the steps that follow, or use 'while'");
  }
}

/// Whether `guard` may turn out otherwise with the start input, or at another time.
bool depends_on_start(const Term& guard, const workflows::Declarations& declarations) {
  if (guard.is(logic::Kind::function) && guard.text() == "time.now") return true;
  if (logic::is_atom(guard) && !declarations.inputs.empty() &&
      (std::ranges::find(declarations.inputs, guard.text()) != declarations.inputs.end() ||
       !declarations.theory->derivations_for(guard).empty()))
    return true;
  return std::ranges::any_of(guard.args(),
                             [&](const Term& part) { return depends_on_start(part, declarations); });
}

void review_start(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics) {
  if (syntax.nevers.empty() || diagnostics.has_errors()) return;
  logic::Beliefs beliefs = workflows::initial_beliefs(program.declarations, {});
  for (const auto& [guard, place] : syntax.nevers) {
    if (depends_on_start(guard, program.declarations)) continue;
    const std::optional<logic::Bindings> found = logic::Query(beliefs, {}).first(guard);
    if (!found) continue;
    diagnostics.warning(place,
                        fmt::format("the start state breaks this constraint: {} holds",
                                    logic::to_short_text(logic::substitute(guard, *found))),
                        "while it does, each action, update and call that alters the world fails, unless it "
                        "puts an end to that");
  }
}

}  // namespace

void review_lookahead(const Program& program, const Syntax& syntax, logic::Diagnostics& diagnostics) {
  review_repeats(program, diagnostics);
  review_start(program, syntax, diagnostics);
  // An import's clauses go to all its services, of whichever kind.
  for (const ServiceDeclaration& declaration : syntax.services) {
    const services::Service& written = declaration.service;
    const auto index = program.declarations.catalog.find(written.name);
    if (declaration.is_imported || !written.freshness || !index ||
        !program.declarations.catalog[*index].tells.empty())
      continue;
    diagnostics.warning(
        written.location,
        fmt::format("'fresh' has no effect on '{}', which has no 'tells'", logic::abbreviate(written.name)),
        "a lookahead keeps only the answers of information services");
  }
}

}  // namespace goalflow::compiler::warnings
