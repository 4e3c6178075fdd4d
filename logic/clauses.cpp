#include "logic/clauses.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::logic {
namespace {

constexpr Clauses::Literal always = 0;
constexpr Clauses::Literal never = 1;
/// No more literals than these are repeated for each operand of a conjunction.
constexpr std::size_t max_repeated_literals = 4;

/// Whether `formula` has `value` just when all its operands meet a condition, rather than any of them.
bool is_conjunctive(const Formula& formula, bool value) {
  if (formula.is(Kind::negation)) return is_conjunctive(formula.arg(0), !value);
  if (formula.is(Kind::conjunction)) return value;
  return formula.is(Kind::equivalence) || (is_connective(formula) && !value);
}

}  // namespace

Clauses::Clauses(const Clauses* base)
    : base_(base), first_variable_(static_cast<std::uint32_t>(base->variables())) {
  constexpr std::size_t usual_size = 8;
  literals_.reserve(usual_size);
  ends_.reserve(usual_size);
}

std::optional<Clauses::Literal> Clauses::find(const Term& atom) const {
  if (const auto found = by_atom_.find(atom); found != by_atom_.end()) return found->second;
  return base_ != nullptr ? base_->find(atom) : std::nullopt;
}

const Term* Clauses::atom_of(Literal literal) const {
  const std::uint32_t variable = variable_of(literal);
  if (variable < first_variable_) return base_ != nullptr ? base_->atom_of(literal) : nullptr;
  const std::optional<Term>& atom = atoms_[variable - first_variable_];
  return atom ? &*atom : nullptr;
}

void Clauses::add(const Formula& formula, bool value) {
  if (is_connective(formula)) return add_clause({}, {&formula, value});
  store(std::array{literal_for({&formula, value})});
}

void Clauses::add_clause(std::vector<Literal> others, Part part) {
  const Formula& formula = *part.formula;
  if (formula.is(Kind::negation)) return add_clause(std::move(others), {&formula.arg(0), !part.value});
  if (!is_conjunctive(formula, part.value)) return add_any(std::move(others), {&part, 1});
  if (formula.is(Kind::equivalence)) {
    for (const bool first : {false, true})
      add_any(others, std::array{Part{&formula.arg(0), first}, Part{&formula.arg(1), first != part.value}});
    return;
  }
  for (const Formula& operand : formula.args()) {
    const bool is_premise = formula.is(Kind::implication) && &operand == &formula.arg(0);
    add_clause(others, {&operand, part.value != is_premise});
  }
}

void Clauses::add_any(std::vector<Literal> others, std::span<const Part> parts) {
  std::optional<Part> spread;
  const auto gather = [&](const auto& self, Part part) -> void {
    const Formula& formula = *part.formula;
    if (is_conjunctive(formula, part.value) && !spread) {
      spread = part;
    } else if (is_conjunctive(formula, part.value) || !is_connective(formula)) {
      others.push_back(literal_for(part));
    } else {
      for (const Formula& operand : formula.args()) {
        const bool flips =
            formula.is(Kind::negation) || (formula.is(Kind::implication) && &operand == &formula.arg(0));
        self(self, Part{&operand, part.value != flips});
      }
    }
  };
  for (const Part& part : parts) gather(gather, part);
  if (spread && others.size() <= max_repeated_literals) return add_clause(std::move(others), *spread);
  if (spread) others.push_back(literal_for(*spread));
  store(others);
}

Clauses::Literal Clauses::literal_for(Part part) {
  const Formula& formula = *part.formula;
  if (formula.is(Kind::boolean)) return formula.is_true() == part.value ? always : never;
  if (!is_connective(formula)) {
    std::optional<Literal> literal = find(formula);
    if (!literal) literal = by_atom_.emplace(formula, new_variable(formula)).first->second;
    return part.value ? *literal : negation_of(*literal);
  }
  auto& known = by_part_[part.value ? 1 : 0];
  if (const auto found = known.find(formula); found != known.end()) return found->second;
  const Literal literal = new_variable(std::nullopt);
  known.emplace(formula, literal);
  add_clause({negation_of(literal)}, part);
  return literal;
}

Clauses::Literal Clauses::new_variable(std::optional<Term> atom) {
  atoms_.push_back(std::move(atom));
  return static_cast<Literal>(2 * (variables() - 1));
}

void Clauses::store(std::span<const Literal> clause) {
  if (std::ranges::find(clause, always) != clause.end()) return;
  std::ranges::remove_copy(clause, std::back_inserter(literals_), never);
  ends_.push_back(literals_.size());
}

}  // namespace goalflow::logic
