#include "compiler/sufficiency/knowledge.hpp"

#include <algorithm>
#include <utility>

#include "logic/effort.hpp"
#include "services/matching.hpp"

namespace goalflow::compiler::sufficiency {

using logic::Bindings;
using logic::Formula;
using logic::Guard;
using logic::Kind;
using logic::Predicate;
using logic::Term;

namespace {

/// Derived atoms are followed so deep, which keeps the stack small.
constexpr std::size_t max_derivation_depth = 16;

/// Whether each instance of `atom` is one of `pattern`.
bool covers(const Term& pattern, const Term& atom) {
  if (pattern.is(Kind::variable)) return true;
  if (pattern.is_ground() || atom.is(Kind::variable)) return pattern == atom;
  return pattern.kind() == atom.kind() && logic::same_predicate(pattern, atom) &&
         std::ranges::equal(pattern.args(), atom.args(), covers);
}

}  // namespace

std::set<Predicate> recorded_predicates(const workflows::Workflow& workflow) {
  const workflows::Declarations& declarations = workflow.declarations;
  std::set<Predicate> recorded;
  const auto add = [&](const Formula& formula) {
    logic::for_each_atom(formula, [&](const Term& atom) { recorded.insert(Predicate::of(atom)); });
  };
  std::ranges::for_each(declarations.beliefs, add);
  for (const std::string& input : declarations.inputs) recorded.insert({input, 1});
  for (const workflows::Action& action : declarations.actions) {
    for (const logic::Update& update : action.updates) add(update.formula);
  }
  for (const services::Service& service : declarations.catalog.services())
    std::ranges::for_each(service.achieves, add);
  for (const logic::CausalLaw& law : declarations.world.laws()) add(law.effect);
  for (const workflows::Activity& activity : workflow.activities) {
    if (const auto* revise = std::get_if<workflows::Revise>(&activity.what)) add(revise->update.formula);
  }
  return recorded;
}

std::vector<UnknownAtom> Knowledge::unknown_in(const Guard& guard, const Bindings& given) {
  Unknowns found;
  scan(logic::substitute(guard, given), found);
  return found;
}

void Knowledge::scan(const Guard& guard, Unknowns& found) {
  logic::Effort::spend();
  if (logic::is_literal(guard)) return scan_literal(guard, found);
  if (guard.is_ground() && logic::is_formula(guard) &&
      (query_.first(guard) || query_.first(logic::opposite(guard))))
    return;
  if (guard.is(Kind::all) || guard.is(Kind::conjunction)) {
    // One part that is known not to hold settles them all.
    const auto is_known_false = [&](const Guard& part) {
      if (!part.is_ground() || query_.first(part)) return false;
      Unknowns of_part;
      scan(part, of_part);
      return of_part.empty();
    };
    if (std::ranges::none_of(guard.args(), is_known_false)) scan_in_turn(guard.args(), found);
  } else if (guard.is(Kind::unless)) {
    if (query_.first(guard.arg(0))) return;
    const bool was_negated = std::exchange(is_negated_, true);
    scan(guard.arg(0), found);
    is_negated_ = was_negated;
  } else if (guard.is(Kind::any) || logic::is_connective(guard)) {
    if (query_.first(guard)) return;
    for (const Guard& part : guard.args()) scan(part, found);
  }
}

void Knowledge::scan_in_turn(std::span<const Guard> parts, Unknowns& found) {
  for (; !parts.empty() && parts.front().is_ground(); parts = parts.subspan(1)) scan(parts.front(), found);
  if (parts.empty()) return;
  scan(parts.front(), found);
  if (parts.size() == 1) return;
  const Guard rest = Term::make(Kind::all, {parts.begin() + 1, parts.end()});
  for (const Bindings& bound : query_.all(parts.front())) {
    logic::Effort::spend(parts.size());
    scan(logic::substitute(rest, bound), found);
  }
}

void Knowledge::scan_literal(const Formula& literal, Unknowns& found) {
  Term atom;
  try {
    atom = logic::instantiate(logic::atom_in(literal), {}, {});
  } catch (const logic::ValueError&) {
    return;
  }
  if (query_.first(literal) || is_settled(atom)) return;
  std::vector<services::ServiceIndex> tellers = tellers_of(atom);
  const bool is_derived = !beliefs_.theory().derivations_for(atom).empty();
  if (is_derived) scan_derivations(atom, found);
  const bool asks_beliefs =
      is_derived || is_negated_ || (!atom.is_ground() && recorded_.contains(Predicate::of(atom)));
  if (!tellers.empty() || !asks_beliefs) found.push_back({std::move(atom), std::move(tellers), is_negated_});
}

void Knowledge::scan_derivations(const Term& atom, Unknowns& found) {
  if (deriving_.size() == max_derivation_depth || std::ranges::find(deriving_, atom) != deriving_.end())
    return;
  deriving_.push_back(atom);
  const logic::Theory& theory = beliefs_.theory();
  for (const std::size_t index : theory.derivations_for(atom)) {
    const auto& [head, body] = theory.derivations()[index];
    if (Bindings given; logic::match(head, atom, given)) scan(logic::substitute(body, given), found);
  }
  deriving_.pop_back();
}

bool Knowledge::is_settled(const Term& atom) {
  if (atom.is_ground() && (query_.first(atom) || beliefs_.entails(logic::opposite(atom)))) return true;
  if (std::ranges::any_of(told_, [&](const Term& pattern) { return covers(pattern, atom); })) return true;
  // Under `unique`, a fact with the same key rules out all others.
  return std::ranges::any_of(beliefs_.theory().uniques(), [&](const Term& unique) {
    Bindings key;
    if (!logic::match(unique, atom, key)) return false;
    const Term rival = logic::substitute(unique, key);
    return logic::variables_of(rival).empty() && query_.first(rival).has_value();
  });
}

std::vector<services::ServiceIndex> Knowledge::tellers_of(const Term& atom) const {
  const logic::Theory& theory = beliefs_.theory();
  std::vector<services::ServiceIndex> tellers = catalog_.candidates(atom, theory);
  logic::Effort::spend(tellers.size());
  const logic::Goal question = Term::make(Kind::test, {atom});
  std::erase_if(tellers, [&](services::ServiceIndex index) {
    return !services::match_description(catalog_[index], theory, Term::boolean(true), question);
  });
  return tellers;
}

}  // namespace goalflow::compiler::sufficiency
