#include "workflows/search/prepare_patterns.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::workflows::preparing {

using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::Update;

namespace {

/// Reasoning backwards can make terms grow without end; these keep them far from the limits of a term.
constexpr std::size_t max_pattern_depth = 64;
constexpr std::size_t max_pattern_bytes = std::size_t{1024} * 1024;

bool is_expression(const Term& term) { return term.kind() >= Kind::cons && term.kind() <= Kind::remainder; }
bool is_fixed(const Term& term) { return term.is_ground() && !term.has_placeholder(); }

class Numbering {
 public:
  Term apply(const Term& term, std::size_t depth) {
    bytes_ += sizeof(Term) + term.text().size();
    if (term.is(Kind::variable) || is_expression(term)) return variable_for(term);
    if (term.is(Kind::placeholder)) return term;
    if (depth > max_pattern_depth || bytes_ > max_pattern_bytes) return variable_for(Term::variable("_"));
    if (term.arity() == 0) return term;
    std::size_t position = 0;
    return term.map([&](const Term& part) {
      const bool is_key = term.is(Kind::object) && position++ % 2 == 0;
      return is_key ? part : apply(part, depth + 1);
    });
  }

 private:
  Term variable_for(const Term& term) {
    auto place = term.is_wildcard() ? replaced_.end() : std::ranges::find(replaced_, term);
    if (place == replaced_.end()) place = replaced_.insert(place, term);
    return Term::variable("X" + std::to_string(place - replaced_.begin() + 1));
  }

  std::vector<Term> replaced_;
  std::size_t bytes_ = 0;
};

void add_literals(const Formula& formula, bool value, Update::Sign sign, std::vector<Update>& literals) {
  if (logic::is_atom(formula)) literals.push_back({sign, value ? formula : logic::opposite(formula)});
  if (!logic::is_connective(formula)) return;
  for (std::size_t i = 0; i < formula.arity(); ++i) {
    const bool flips = formula.is(Kind::negation) || (formula.is(Kind::implication) && i == 0);
    add_literals(formula.arg(i), value != flips, sign, literals);
    if (formula.is(Kind::equivalence)) add_literals(formula.arg(i), !value, sign, literals);
  }
}

std::size_t shelf_of(const Update& update) {
  return (logic::predicate_hash(logic::atom_in(update.formula)) * 4) +
         (update.sign == Update::Sign::add ? 2 : 0) + (logic::is_atom(update.formula) ? 1 : 0);
}

}  // namespace

Formula any_like(const Formula& literal) {
  if (!logic::is_atom(literal)) return literal.map(any_like);
  return literal.map([](const Term& /*argument*/) { return Term::variable("_"); });
}

Term without_expressions(const Term& term) {
  if (!term.has_expression()) return term;
  return is_expression(term) ? Term::variable("_") : term.map(without_expressions);
}

Formula pattern_of(const Formula& literal) { return Numbering().apply(literal, 0); }

bool overlap(const Term& a, const Term& b) {
  logic::Bindings ignored;
  return logic::match(a, b, ignored);
}

std::vector<logic::Guard> parts_of(const logic::Guard& guard) {
  if (guard.is_true()) return {};
  if (!guard.is(Kind::all) && !guard.is(Kind::conjunction)) return {guard};
  std::vector<logic::Guard> parts;
  for (const logic::Guard& part : guard.args()) std::ranges::move(parts_of(part), std::back_inserter(parts));
  return parts;
}

std::size_t occurrences(const Term& variable, const Term& term) {
  if (term.is_ground()) return 0;
  std::size_t count = term == variable ? 1 : 0;
  for (const Term& part : term.args()) count += occurrences(variable, part);
  return count;
}

std::vector<Update> literals_of(const Update& update) {
  std::vector<Update> literals;
  add_literals(update.formula, true, update.sign, literals);
  return literals;
}

void UpdateIndex::add(const Update& update, std::uint32_t number) {
  Shelf& shelf = shelves_[shelf_of(update)];
  (is_fixed(update.formula) ? shelf.fixed[update.formula] : shelf.open).push_back(shelf.all.size());
  shelf.all.push_back({update.formula, number});
}

std::vector<UpdateIndex::Entry> UpdateIndex::find(const Update& update) const {
  std::vector<Entry> found;
  const auto place = shelves_.find(shelf_of(update));
  if (place == shelves_.end()) return found;
  const Shelf& shelf = place->second;
  const auto take = [&](const Entry& entry) {
    if (overlap(entry.literal, update.formula)) found.push_back(entry);
  };
  if (!is_fixed(update.formula)) {
    std::ranges::for_each(shelf.all, take);
    return found;
  }
  if (const auto same = shelf.fixed.find(update.formula); same != shelf.fixed.end()) {
    for (const std::size_t position : same->second) take(shelf.all[position]);
  }
  for (const std::size_t position : shelf.open) take(shelf.all[position]);
  return found;
}

}  // namespace goalflow::workflows::preparing
