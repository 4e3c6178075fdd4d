#include "compiler/owls/flow.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::compiler::owls {

using logic::Term;

namespace {

void add_variables(const Term& term, Names& names) {
  for (const Term& variable : logic::variables_of(term)) names.insert(variable.text());
}

void add_atoms(const logic::Formula& formula, Names& names) {
  logic::for_each_atom(formula, [&](const Term& atom) { names.insert(atom.text()); });
}

void add(const Construct& construct, Footprint& footprint) {
  for (const Conjunct& part : construct.condition) add_variables(part.guard, footprint.reads);
  for (const Term& value : construct.values) add_variables(value, footprint.reads);
  for (const Term& target : construct.targets) add_variables(target, footprint.writes);
  if (construct.callee != nullptr) {
    add_atoms(construct.callee->service.precondition, footprint.wants);
    for (const logic::Formula& effect : construct.callee->service.achieves)
      add_atoms(effect, footprint.gives);
  }
  for (const Construct& part : construct.parts) add(part, footprint);
}

bool overlap(const Names& some, const Names& others) {
  return std::ranges::any_of(some, [&](const std::string& name) { return others.contains(name); });
}

}  // namespace

Footprint Footprint::of(std::span<const Construct> constructs) {
  Footprint footprint;
  for (const Construct& construct : constructs) add(construct, footprint);
  return footprint;
}

bool Footprint::reads_from(const Footprint& other) const { return overlap(reads, other.writes); }

std::vector<std::vector<const Construct*>> stages_of(std::span<const Construct> parts,
                                                     bool by_preconditions) {
  struct Waiting {
    const Construct* part;
    Footprint footprint;
  };
  std::vector<Waiting> left;
  left.reserve(parts.size());
  for (const Construct& part : parts) left.push_back({&part, Footprint::of(part)});
  const auto ready = [&](bool heeds_preconditions) {
    std::vector<const Construct*> stage;
    for (const Waiting& one : left) {
      const auto precedes = [&](const Waiting& other) {
        return &other != &one &&
               (one.footprint.reads_from(other.footprint) ||
                (heeds_preconditions && overlap(one.footprint.wants, other.footprint.gives)));
      };
      if (std::ranges::none_of(left, precedes)) stage.push_back(one.part);
    }
    return stage;
  };
  std::vector<std::vector<const Construct*>> stages;
  while (!left.empty()) {
    std::vector<const Construct*> stage = ready(by_preconditions);
    if (stage.empty()) stage = ready(false);
    if (stage.empty()) stage = {left.front().part};
    std::erase_if(left,
                  [&](const Waiting& one) { return std::ranges::find(stage, one.part) != stage.end(); });
    stages.push_back(std::move(stage));
  }
  return stages;
}

}  // namespace goalflow::compiler::owls
