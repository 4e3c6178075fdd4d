#include "services/world/law_shape.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/functions.hpp"
#include "logic/text/print.hpp"
#include "services/world/world.hpp"

namespace goalflow::services {

using logic::CausalLaw;
using logic::Formula;
using logic::Kind;
using logic::Term;

namespace {

Term name_wildcards(const Term& term, std::size_t& count) {
  if (term.is_wildcard()) return Term::variable(fmt::format("_ {}", ++count));
  return term.is_ground() ? term : term.map([&](const Term& part) { return name_wildcards(part, count); });
}

bool holds_variable(const Term& term, const Term& variable) {
  return term == variable ||
         std::ranges::any_of(term.args(), [&](const Term& part) { return holds_variable(part, variable); });
}

/// Whether matching `pattern` gives `variable` a value, which it does not inside an expression.
bool matches(const Term& pattern, const Term& variable) {
  return pattern == variable ||
         (pattern.kind() <= Kind::cons &&
          std::ranges::any_of(pattern.args(), [&](const Term& part) { return matches(part, variable); }));
}

bool binds(const logic::Guard& guard, const Term& variable) {
  const auto part_binds = [&](const Term& part) { return binds(part, variable); };
  if (guard.is(Kind::all) || guard.is(Kind::conjunction))
    return std::ranges::any_of(guard.args(), part_binds);
  if (guard.is(Kind::disjunction)) return std::ranges::all_of(guard.args(), part_binds);
  if (guard.is(Kind::equal)) return matches(guard.arg(0), variable) || matches(guard.arg(1), variable);
  if (guard.is(Kind::member)) return matches(guard.arg(0), variable);
  return logic::is_literal(guard) && matches(logic::atom_in(guard), variable);
}

void check_call(const Term& call, const Catalog& catalog, const logic::Location& where,
                logic::Diagnostics& diagnostics) {
  const std::optional<ServiceIndex> index = logic::is_atom(call) ? catalog.find(call.text()) : std::nullopt;
  if (!index) {
    std::vector<std::string> names;
    names.reserve(catalog.services().size());
    for (const Service& service : catalog.services()) names.push_back(service.name);
    return diagnostics.error(where, fmt::format("{} is not a call of a service", logic::to_short_text(call)),
                             logic::did_you_mean(call.text(), names));
  }
  const std::vector<Parameter>& parameters = catalog[*index].parameters;
  if (call.arity() > parameters.size() ||
      !std::ranges::all_of(std::span(parameters).subspan(call.arity()), &Parameter::optional)) {
    diagnostics.error(where, fmt::format("{} takes {} argument{}, but this law gives it {}",
                                         logic::name_to_text(call.text()), parameters.size(),
                                         parameters.size() == 1 ? "" : "s", call.arity()));
  }
}

}  // namespace

LawShape::LawShape(const CausalLaw& law, const Catalog& catalog)
    : is_static(law.kind == CausalLaw::Kind::caused && !law.after),
      is_inertia(law.kind == CausalLaw::Kind::inertial),
      range(law.range),
      line(law.line),
      before_names_calls(law.kind == CausalLaw::Kind::caused) {
  std::size_t wildcards = 0;
  effect = name_wildcards(law.effect, wildcards);
  (before_names_calls ? condition : before) = name_wildcards(law.condition, wildcards);
  const auto is_call = [&](const Term& part) { return logic::is_atom(part) && catalog.find(part.text()); };
  if (law.after && before_names_calls) {
    std::vector<Formula> parts = logic::conjuncts(name_wildcards(*law.after, wildcards));
    if (const auto found = std::ranges::find_if(parts, is_call); found != parts.end()) {
      call = *found;
      parts.erase(found);
    }
    before = Term::make(Kind::conjunction, std::move(parts));
  } else if (law.after) {
    call = name_wildcards(*law.after, wildcards);
  }

  if (call) calls.push_back(*call);
  for (const Formula& part : {effect, condition})
    logic::for_each_atom(part, [&](const Term& atom) { fluents.push_back(atom); });
  logic::for_each_atom(before, [&](const Term& atom) {
    (before_names_calls && is_call(atom) ? calls : fluents).push_back(atom);
  });

  for (const Term& variable :
       logic::variables_of(Term::list({call.value_or(Term()), effect, condition, before}))) {
    if (binds(range, variable)) continue;
    opening = call ? Opening::call : Opening::fluents;
    // Instances that differ in such a variable share no fluent, so those that nothing touches can be left
    // out.
    const auto has_it = [&](const Term& atom) { return matches(atom, variable); };
    const bool is_bound =
        call ? has_it(*call)
             : calls.empty() && std::ranges::all_of(fluents, has_it) && !holds_variable(range, variable);
    if (!is_bound && !unbound) unbound = variable;
  }
}

void check_law(const CausalLaw& law, const Catalog& catalog, const logic::Location& where,
               logic::Diagnostics& diagnostics) {
  for (const Formula& part : {law.effect, law.condition, law.after.value_or(Term::boolean(true))}) {
    if (!logic::is_formula(part)) {
      return diagnostics.error(where,
                               fmt::format("{} is not a formula about fluents", logic::to_short_text(part)),
                               "a comparison or a `not` belongs after `for`");
    }
    if (logic::reads_clock(part))
      return diagnostics.error(where, "a law of the world cannot read the clock",
                               "`time.now()` belongs after `for`");
  }
  const LawShape shape(law, catalog);
  for (const Term& call : shape.calls) check_call(call, catalog, where, diagnostics);
  if (!shape.unbound) return;
  const std::string name = shape.unbound->text().starts_with("_ ") ? "_" : shape.unbound->text();
  diagnostics.error(where, fmt::format("{} has no value in this law", name),
                    fmt::format("end the law with a guard that gives its values, such as `for item({})`",
                                name == "_" ? "X" : name));
}

}  // namespace goalflow::services
