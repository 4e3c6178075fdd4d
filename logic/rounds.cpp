#include "logic/rounds.hpp"

namespace goalflow::logic {
namespace {

/// Gives each `in` a third operand, which resolution binds to the item's position.
Guard with_positions(const Guard& guard, std::vector<Term>& positions) {
  if (guard.is(Kind::all) || guard.is(Kind::conjunction)) {
    return guard.map([&](const Guard& part) { return with_positions(part, positions); });
  }
  if (!guard.is(Kind::member)) return guard;
  // No source can spell this name.
  positions.push_back(Term::variable("position " + std::to_string(positions.size())));
  return guard.with_args({guard.arg(0), guard.arg(1), positions.back()});
}

}  // namespace

std::vector<Bindings> rounds_of(Query& query, const Guard& guard, const Bindings& given) {
  std::vector<Term> positions;
  std::vector<Bindings> rounds = query.all(with_positions(guard, positions), given);
  for (Bindings& round : rounds) {
    for (const Term& position : positions) round.remove(position);
  }
  return rounds;
}

}  // namespace goalflow::logic
