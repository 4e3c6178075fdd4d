#include "logic/belief_store.hpp"

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::logic {
namespace {

const Term& position_key(const Formula& formula) { return is_literal(formula) ? atom_in(formula) : formula; }

std::size_t predicate_key(const Formula& literal) {
  return (predicate_hash(atom_in(literal)) * 2) + (is_atom(literal) ? 0 : 1);
}

std::size_t first_argument_key(const Formula& literal) {
  return predicate_key(literal) ^ (atom_in(literal).arg(0).hash() + 1);
}

/// Visits the key of each bucket that holds `formula`, some perhaps twice.
template <typename Visit>
void for_each_key(const Formula& formula, const Visit& visit) {
  if (!is_literal(formula)) {
    for_each_atom(formula, [&](const Term& atom) { visit(atom.hash()); });
  } else if (const std::size_t arity = atom_in(formula).arity(); arity > 0) {
    visit(predicate_key(formula));
    if (arity > 1) visit(first_argument_key(formula));
  }
}

}  // namespace

std::vector<Formula> BeliefStore::list() const {
  std::vector<Formula> formulas;
  formulas.reserve(positions_.size());
  for (const Entry& entry : entries_) {
    if (entry.live) formulas.push_back(entry.formula);
  }
  return formulas;
}

std::optional<BeliefStore::Position> BeliefStore::literal_about(const Term& atom) const {
  const auto found = positions_.find(atom);
  return found == positions_.end() ? std::nullopt : std::optional(found->second);
}

std::span<const BeliefStore::Position> BeliefStore::bucket(std::size_t key) const {
  const auto found = buckets_.find(key);
  return found == buckets_.end() ? std::span<const Position>() : found->second;
}

std::span<const BeliefStore::Position> BeliefStore::formulas_about(const Term& atom) const {
  return bucket(atom.hash());
}

std::span<const BeliefStore::Position> BeliefStore::literals_like(const Formula& pattern) const {
  const Term& atom = atom_in(pattern);
  if (atom.is_ground()) {
    const auto found = positions_.find(atom);
    return found == positions_.end() ? std::span<const Position>() : std::span(&found->second, 1);
  }
  return bucket(atom.arg(0).is_ground() ? first_argument_key(pattern) : predicate_key(pattern));
}

void BeliefStore::index(Position position) {
  entries_[position].live = true;
  positions_.emplace(position_key(at(position)), position);
  for_each_key(at(position), [&](std::size_t key) {
    std::vector<Position>& members = buckets_[key];
    const auto place = std::ranges::lower_bound(members, position);
    if (place == members.end() || *place != position) members.insert(place, position);
  });
}

void BeliefStore::unindex(Position position) {
  entries_[position].live = false;
  positions_.erase(position_key(at(position)));
  for_each_key(at(position), [&](std::size_t key) {
    const auto found = buckets_.find(key);
    if (found == buckets_.end()) return;
    std::vector<Position>& members = found->second;
    const auto [first, last] = std::ranges::equal_range(members, position);
    members.erase(first, last);
    if (members.empty()) buckets_.erase(found);
  });
}

void BeliefStore::append(const Formula& formula) {
  if (const auto earlier = positions_.find(position_key(formula)); earlier != positions_.end())
    remove(earlier->second);
  const auto position = static_cast<Position>(entries_.size());
  entries_.push_back({formula});
  index(position);
  journal_.push_back(position);
}

void BeliefStore::remove(Position position) {
  unindex(position);
  journal_.push_back(position);
}

void BeliefStore::roll_back(std::size_t mark) {
  for (; journal_.size() > mark; journal_.pop_back()) {
    const Position position = journal_.back();
    if (entries_[position].live) {
      unindex(position);
      entries_.pop_back();
    } else {
      index(position);
    }
  }
}

void BeliefStore::Change::commit() {
  store_->tidy();
  store_->journal_.clear();
  store_ = nullptr;
}

void BeliefStore::tidy() {
  constexpr std::size_t harmless_gaps = 16;
  if (entries_.size() <= (2 * positions_.size()) + harmless_gaps) return;
  const std::vector<Formula> formulas = list();
  *this = {};
  for (const Formula& formula : formulas) append(formula);
}

}  // namespace goalflow::logic
