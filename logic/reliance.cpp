#include "logic/reliance.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::logic {

void Reliance::add(const Guard& guard, const Beliefs& beliefs) {
  const bool is_comparison = guard.kind() >= Kind::equal && guard.kind() <= Kind::member;
  if (reads_all_ || is_comparison || guard.is(Kind::boolean)) return;
  if (guard.is(Kind::all) || guard.is(Kind::any) || guard.is(Kind::unless) || guard.is(Kind::conjunction)) {
    for (const Guard& part : guard.args()) add(part, beliefs);
    return;
  }
  const std::optional<std::uint64_t> facts =
      is_atom(guard) ? beliefs.fingerprint_of_facts(guard) : std::nullopt;
  if (!facts) {
    reads_all_ = true;
    return;
  }
  const Term& noted = predicates_.try_emplace(predicate_hash(guard), guard, *facts).first->second.first;
  // Two predicates with one hash cannot both be watched.
  reads_all_ = !same_predicate(noted, guard);
}

bool Reliance::carry_over(const Beliefs& beliefs) {
  if (std::exchange(whole_, version_of(beliefs)) == version_of(beliefs)) return true;
  return !reads_all_ && std::ranges::all_of(predicates_, [&](const auto& entry) {
    return beliefs.fingerprint_of_facts(entry.second.first) == entry.second.second;
  });
}

}  // namespace goalflow::logic
