#include "compiler/hddl/ranges.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::compiler::hddl {

using logic::Term;

Ranges::Ranges(const Model& model) : model_(model) {
  for (const auto& [name, members] : model.types) {
    Facts& type = entry_for(Term::compound(name, {Term()}));
    type.is_type = true;
    type.occurs = true;
    type.count = members.size();
    for (const std::size_t member : members) type.arguments.front().set(member);
  }
  for (const Term& fact : model.facts) {
    Facts& facts = entry_for(fact);
    ++facts.count;
    facts.occurs = true;
    for (std::size_t i = 0; i < fact.arity(); ++i)
      facts.arguments[i].set(model.object_positions.at(fact.arg(i)));
  }
  for (auto& [name, facts] : predicates_) {
    for (std::size_t i = 0; i < facts.arguments.size(); ++i) facts.distinct[i] = facts.arguments[i].count();
  }
  for (bool has_grown = true; has_grown;) {
    has_grown = false;
    for (const Task& task : model.tasks) has_grown = widen_by(task) || has_grown;
  }
}

Ranges::Facts& Ranges::entry_for(const Term& atom) {
  Facts& facts = predicates_[atom.text()];
  if (facts.arguments.size() < atom.arity()) {
    facts.arguments.assign(atom.arity(), Objects(model_.objects.size()));
    facts.distinct.resize(atom.arity());
  }
  return facts;
}

const Ranges::Facts& Ranges::facts_about(const Term& atom) const {
  static const Facts none;
  const auto found = predicates_.find(atom.text());
  return found == predicates_.end() ? none : found->second;
}

bool Ranges::widen_by(const Task& action) {
  VariableRanges parameters;
  narrow(action.types, parameters);
  narrow(action.precondition.literals, parameters);
  bool has_grown = false;
  for (const Effect& effect : action.effects) {
    Facts& facts = entry_for(effect.atom);
    facts.is_static = false;
    if (!effect.is_add) continue;
    facts.occurs = true;
    VariableRanges variables = parameters;
    narrow(effect.when.literals, variables);
    for (std::size_t i = 0; i < effect.atom.arity(); ++i) {
      const Objects added = of(effect.atom.arg(i), variables);
      has_grown = has_grown || !added.is_subset_of(facts.arguments[i]);
      facts.arguments[i] |= added;
    }
  }
  return has_grown;
}

Objects Ranges::of(const Term& argument, const VariableRanges& ranges) const {
  if (const auto found = ranges.find(argument); found != ranges.end()) return found->second;
  Objects objects(model_.objects.size());
  argument.is_ground() ? objects.set(model_.object_positions.at(argument)) : objects.set();
  return objects;
}

void Ranges::narrow(const Literal& literal, VariableRanges& ranges) const {
  const bool is_equality = literal.is(logic::Kind::equal);
  if (!is_equality && !logic::is_atom(literal)) return;
  const std::vector<Objects>& possible = facts_about(literal).arguments;
  for (std::size_t i = 0; i < literal.arity(); ++i) {
    if (literal.arg(i).is_ground()) continue;
    Objects range = of(literal.arg(i), ranges);
    if (is_equality) {
      range &= of(literal.arg(1 - i), ranges);
    } else {
      possible.empty() ? range.reset() : range &= possible[i];
    }
    ranges[literal.arg(i)] = std::move(range);
  }
}

void Ranges::narrow(std::span<const Literal> literals, VariableRanges& ranges) const {
  for (const Literal& literal : literals) narrow(literal, ranges);
}

bool Ranges::is_implied(const Literal& literal, const VariableRanges& ranges) const {
  const Facts& facts = facts_about(literal);
  if (!facts.is_static || facts.arguments.size() != 1) return false;
  const Term& argument = literal.arg(0);
  if (argument.is_ground()) return facts.arguments.front().test(model_.object_positions.at(argument));
  return ranges.at(argument).is_subset_of(facts.arguments.front());
}

bool Ranges::may_hold(const Literal& literal, const VariableRanges& ranges) const {
  if (!logic::is_atom(literal)) return true;
  const Facts& facts = facts_about(literal);
  for (std::size_t i = 0; i < facts.arguments.size(); ++i) {
    if (!may_meet(literal.arg(i), literal.arg(i), facts.arguments[i], ranges)) return false;
  }
  return facts.occurs;
}

bool Ranges::may_meet(const Term& a, const Term& b, const Objects& objects,
                      const VariableRanges& ranges) const {
  if (a.is_ground() && b.is_ground()) return a == b && objects.test(model_.object_positions.at(a));
  if (!a.is_ground() && !b.is_ground()) return (ranges.at(a) & ranges.at(b)).intersects(objects);
  const std::size_t object = model_.object_positions.at(a.is_ground() ? a : b);
  return objects.test(object) && ranges.at(a.is_ground() ? b : a).test(object);
}

// Arguments are taken to be independent, and a fluent to keep about the facts that it starts with.
double Ranges::matches(const Term& atom, const VariableRanges& bound) const {
  const Facts& facts = facts_about(atom);
  auto count = static_cast<double>(std::max<std::size_t>(facts.count, facts.is_static ? 0 : 1));
  for (std::size_t i = 0; i < facts.distinct.size(); ++i) {
    if (atom.arg(i).is_ground() || bound.contains(atom.arg(i)))
      count /= static_cast<double>(std::max<std::size_t>(facts.distinct[i], 1));
  }
  return count;
}

}  // namespace goalflow::compiler::hddl
