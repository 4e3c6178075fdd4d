#include "compiler/warnings/atoms.hpp"

#include <fmt/core.h>

#include "compiler/orch/walk.hpp"
#include "logic/consistency.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler::warnings {

using logic::Formula;
using logic::Predicate;
using logic::Term;

std::string_view contradiction_in(const Formula& formula) {
  return logic::Theory().allows(formula) ? "it contradicts the laws" : "it contradicts itself";
}

Atoms::Atoms(const Program& program) : theory_(*program.declarations.theory) {
  for (const Formula& belief : workflows::initial_beliefs(program.declarations, {}).list())
    at_start_.append(belief);
  const auto add_to = [](std::set<Predicate>& predicates, const Term& term) {
    logic::for_each_atom(term, [&](const Term& atom) { predicates.insert(Predicate::of(atom)); });
  };
  for (const workflows::Action& action : program.declarations.actions) {
    for (const logic::Update& update : action.updates) add_to(changing_, update.formula);
  }
  for (const services::Service& service : program.declarations.catalog.services()) {
    for (const Formula& output : service.outputs()) add_to(changing_, output);
  }
  for_each_step_in(program, [&](const Step& step) {
    if (const auto* update = std::get_if<UpdateStep>(&step.what)) add_to(changing_, update->update.formula);
  });
  for (const logic::CausalLaw& law : program.declarations.world.laws()) add_to(changing_, law.effect);
  for (const std::string& input : program.declarations.inputs) changing_.insert({input, 1});
  for (const logic::Derivation& derivation : theory_.derivations()) add_to(changing_, derivation.head);
  stated_ = changing_;
  for (const Formula& law : theory_.laws()) add_to(in_laws_, law);
  stated_.insert(in_laws_.begin(), in_laws_.end());
  for (const Formula& belief : program.declarations.beliefs) add_to(stated_, belief);
  for (const Predicate& predicate : stated_) stated_names_.push_back(predicate.name);
}

std::string Atoms::similar_to(const Term& atom) const {
  if (is_stated(atom)) return {};
  const auto same_name = stated_.lower_bound({atom.text(), 0});
  if (same_name == stated_.end() || same_name->name != atom.text())
    return logic::did_you_mean(atom.text(), stated_names_);
  return fmt::format("elsewhere '{}' has {} argument{}", atom.text(), same_name->arity,
                     same_name->arity == 1 ? "" : "s");
}

bool Atoms::stays_false(const Formula& formula) const {
  if (!formula.is_ground() || formula.has_expression() || logic::is_consistent(formula, theory_, at_start_))
    return false;
  if (!theory_.allows(formula)) return true;
  const logic::Neighbourhood near = logic::neighbourhood_of(formula, theory_, at_start_);
  bool can_change = false;
  const auto note = [&](const Term& atom) {
    can_change = can_change || changing_.contains(Predicate::of(atom));
  };
  logic::for_each_atom(formula, note);
  for (const Formula& law : near.laws) logic::for_each_atom(law, note);
  for (const auto position : near.beliefs) logic::for_each_atom(at_start_.at(position), note);
  return !can_change;
}

}  // namespace goalflow::compiler::warnings
