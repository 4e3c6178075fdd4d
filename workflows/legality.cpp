#include "workflows/legality.hpp"

#include <fmt/core.h>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"

namespace goalflow::workflows {

using logic::Bindings;
using logic::Formula;
using logic::Term;
using logic::Update;

std::string_view Obstacle::reason() const {
  return kind <= Kind::guard ? services::reasons::guard : services::reasons::undesirable;
}

std::string Obstacle::describe() const {
  const std::string text = logic::to_short_text(logic::substitute(condition, bindings));
  switch (kind) {
    case Kind::no_declaration: return "no declaration of it fits these arguments";
    case Kind::guard: return problem.empty() ? text + " does not hold" : problem;
    case Kind::undesirable: return fmt::format("it is desirable only if {}", text);
    case Kind::never: return fmt::format("it would break 'never {}'", text);
  }
  std::unreachable();
}

Formula evaluate_formula(const Term& formula, const Bindings& bindings, logic::Time now) {
  Term value = logic::evaluate(formula, bindings, now);
  if (value.is(logic::Kind::placeholder)) return Term::boolean(true);
  if (!logic::is_formula(value)) throw logic::ValueError(logic::to_short_text(value) + " is not a formula");
  return value;
}

Update evaluate_update(const Update& update, const Bindings& bindings, logic::Time now) {
  if (update.sign == Update::Sign::add) return {update.sign, evaluate_formula(update.formula, bindings, now)};
  Term value = logic::instantiate(update.formula, bindings, now);
  if (!logic::is_literal(value) && !value.is(logic::Kind::placeholder))
    throw logic::ValueError(logic::to_short_text(value) + " is not an atom or its negation");
  return {update.sign, std::move(value)};
}

Term with_placeholders(const Term& term, const Term& origin) {
  if (term.is(logic::Kind::variable)) return Term::placeholder(term.text(), origin);
  return term.is_ground() ? term
                          : term.map([&](const Term& part) { return with_placeholders(part, origin); });
}

std::expected<std::vector<Update>, Obstacle> Legality::updates_of(const Term& action) {
  Obstacle obstacle;
  obstacle.kind = Obstacle::Kind::no_declaration;
  for (const Action& declared : declarations_.actions.like(action)) {
    Bindings bindings;
    if (!logic::match(declared.head, action, bindings)) continue;
    const std::optional<Bindings> found = query_.first(declared.condition, bindings);
    if (!found) {
      obstacle = {Obstacle::Kind::guard, declared.condition, std::move(bindings), query_.problem()};
      continue;
    }
    bindings.merge(*found);
    std::vector<Update> updates;
    updates.reserve(declared.updates.size());
    for (const Update& update : declared.updates) updates.push_back(evaluate_update(update, bindings, now_));
    return updates;
  }
  return std::unexpected(std::move(obstacle));
}

std::optional<Obstacle> Legality::objection(const Term& label, std::span<const Update> updates) {
  for (const Constraints* constraints : {&declarations_.constraints, &own_}) {
    for (const auto& [call, condition] : constraints->desirable) {
      Bindings bindings;
      // A bare name stands for the call with any arguments.
      const bool applies =
          call.arity() == 0 ? call.text() == label.text() : logic::match(call, label, bindings);
      if (applies && !query_.first(condition, bindings))
        return Obstacle{Obstacle::Kind::undesirable, condition, std::move(bindings), ""};
    }
  }
  return updates.empty() ? std::nullopt : breach(updates);
}

std::optional<Obstacle> Legality::objection(const services::Service& service, const services::Call& call,
                                            std::span<const Update> effects) {
  if (!has_constraints()) return std::nullopt;
  std::vector<Update> updates;
  if (service.alters_world()) updates.push_back({Update::Sign::add, assumed_answer(service, call)});
  updates.insert(updates.end(), effects.begin(), effects.end());
  std::vector<Term> arguments(call.label.args().begin(), call.label.args().end());
  arguments.resize(service.parameters.size());
  return objection(call.label.with_args(std::move(arguments)), updates);
}

std::optional<Obstacle> Legality::breach(std::span<const Update> updates) {
  logic::Delta delta;
  if ((declarations_.constraints.never.empty() && own_.never.empty()) || !beliefs_.apply(updates, &delta))
    return std::nullopt;
  const auto find = [&]() -> std::optional<Obstacle> {
    for (const Constraints* constraints : {&declarations_.constraints, &own_}) {
      for (const logic::Guard& condition : constraints->never) {
        if (std::optional<Bindings> found = query_.surely(condition))
          return Obstacle{Obstacle::Kind::never, condition, std::move(*found), ""};
      }
    }
    return std::nullopt;
  };
  try {
    std::optional<Obstacle> obstacle = find();
    beliefs_.revert(delta);
    return obstacle;
  } catch (...) {
    beliefs_.revert(delta);
    throw;
  }
}

Formula Legality::assumed_answer(const services::Service& service, const services::Call& call) {
  std::vector<Formula> outputs;
  for (const Formula& output : service.outputs()) {
    const Formula open = with_placeholders(logic::substitute(output, call.bindings), call.label);
    outputs.push_back(logic::evaluate(open, {}, now_));
    if (!call.goal || query_.reaches(outputs.back(), *call.goal)) return outputs.back();
  }
  return Term::make(logic::Kind::conjunction, std::move(outputs));
}

}  // namespace goalflow::workflows
