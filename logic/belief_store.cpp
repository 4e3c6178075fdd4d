#include "logic/belief_store.hpp"

#include <algorithm>

#include "logic/formula.hpp"
#include "logic/random.hpp"

namespace goalflow::logic {
namespace {

const Term& position_key(const Formula& formula) { return is_literal(formula) ? atom_in(formula) : formula; }

std::size_t predicate_key(const Formula& literal) {
  return (predicate_hash(atom_in(literal)) * 2) + (is_atom(literal) ? 0 : 1);
}

/// A literal of several arguments is indexed by each of the first so many.
constexpr std::size_t max_indexed_arguments = 4;

std::size_t indexed_arguments(const Term& atom) {
  return atom.arity() > 1 ? std::min(atom.arity(), max_indexed_arguments) : 0;
}

std::size_t argument_key(std::size_t predicate, const Term& atom, std::size_t index) {
  return predicate ^ (atom.arg(index).hash() + index + 1);
}

/// Visits the key of each bucket that holds `formula`, some perhaps twice.
template <typename Visit>
void for_each_key(const Formula& formula, const Visit& visit) {
  if (!is_literal(formula)) {
    for_each_atom(formula, [&](const Term& atom) { visit(atom.hash()); });
  } else if (const Term& atom = atom_in(formula); atom.arity() > 0) {
    const std::size_t predicate = predicate_key(formula);
    visit(predicate);
    for (std::size_t i = 0; i < indexed_arguments(atom); ++i) visit(argument_key(predicate, atom, i));
  }
}

/// Sums of plain hashes would cancel out too easily.
std::uint64_t scrambled_hash(const Formula& formula) { return Random{formula.hash()}.next(); }
std::uint64_t scrambled_hash(const Formula& formula, BeliefStore::Position position) {
  return Random{scrambled_hash(formula) + position}.next();
}

}  // namespace

std::vector<Stamped> BeliefStore::list() const {
  std::vector<Stamped> beliefs;
  beliefs.reserve(formulas_.size());
  for (const auto& [position, formula] : formulas_) beliefs.push_back({position, formula});
  std::ranges::sort(beliefs, {}, &Stamped::stamp);
  return beliefs;
}

std::optional<BeliefStore::Position> BeliefStore::place_of(const Formula& formula) const {
  return literal_about(position_key(formula));
}

std::optional<BeliefStore::Position> BeliefStore::literal_about(const Term& atom) const {
  const auto found = positions_.find(atom);
  return found == positions_.end() ? std::nullopt : std::optional(found->second);
}

std::span<const BeliefStore::Position> BeliefStore::bucket(std::size_t key) const {
  if (buckets_.empty()) return {};
  const auto found = buckets_.find(key);
  if (found == buckets_.end()) return {};
  return {found->second.members.data(), found->second.members.size()};
}

std::uint64_t BeliefStore::fingerprint_of_facts(const Term& atom) const {
  if (atom.arity() == 0) {
    const std::optional<Position> position = literal_about(atom);
    return position ? scrambled_hash(at(*position), *position) : 0;
  }
  const auto found = buckets_.find(predicate_key(atom));
  return found == buckets_.end() ? 0 : found->second.fingerprint;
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
  // A later argument may match a placeholder without being equal to it.
  const bool are_exact = !has_placeholders() && !atom.has_placeholder() && !atom.has_expression();
  const std::size_t predicate = predicate_key(pattern);
  std::optional<std::span<const Position>> fewest;
  for (std::size_t i = 0; i < indexed_arguments(atom) && (i == 0 || are_exact); ++i) {
    if (!atom.arg(i).is_ground()) continue;
    const std::span<const Position> members = bucket(argument_key(predicate, atom, i));
    if (!fewest || members.size() < fewest->size()) fewest = members;
  }
  return fewest ? *fewest : bucket(predicate);
}

void BeliefStore::insert(const Stamped& belief) {
  const Position position = belief.stamp;
  formulas_.emplace(position, belief.formula);
  positions_.emplace(position_key(belief.formula), position);
  if (belief.formula.has_placeholder()) ++with_placeholders_;
  fingerprint_ += scrambled_hash(belief.formula);
  if (!is_literal(belief.formula)) ++other_formulas_;
  const std::uint64_t mark = scrambled_hash(belief.formula, position);
  for_each_key(belief.formula, [&](std::size_t key) {
    auto& [members, fingerprint] = buckets_[key];
    const auto place = members.empty() || members.back() < position
                           ? members.end()
                           : std::ranges::lower_bound(members, position);
    if (place != members.end() && *place == position) return;
    members.insert(place, position);
    fingerprint += mark;
  });
}

void BeliefStore::erase(Position position) {
  const auto entry = formulas_.find(position);
  const Formula formula = std::move(entry->second);
  formulas_.erase(entry);
  positions_.erase(position_key(formula));
  if (formula.has_placeholder()) --with_placeholders_;
  fingerprint_ -= scrambled_hash(formula);
  if (!is_literal(formula)) --other_formulas_;
  const std::uint64_t mark = scrambled_hash(formula, position);
  for_each_key(formula, [&](std::size_t key) {
    const auto found = buckets_.find(key);
    if (found == buckets_.end()) return;
    auto& [members, fingerprint] = found->second;
    const auto [first, last] = std::ranges::equal_range(members, position);
    if (first != last) fingerprint -= mark;
    members.erase(first, last);
    if (members.empty()) buckets_.erase(found);
  });
}

void BeliefStore::append(const Formula& formula) {
  if (const auto earlier = place_of(formula)) remove(*earlier);
  journal_.push_back({{++last_position_, formula}, false});
  insert(journal_.back().belief);
}

void BeliefStore::remove(Position position) {
  journal_.push_back({{position, at(position)}, true});
  erase(position);
}

void BeliefStore::roll_back(std::size_t mark) {
  for (; journal_.size() > mark; journal_.pop_back()) {
    const auto& [belief, is_removal] = journal_.back();
    if (is_removal) {
      insert(belief);
    } else {
      erase(belief.stamp);
      --last_position_;
    }
  }
}

void BeliefStore::describe_since(std::size_t mark, Delta& delta) const {
  const std::span<const Edit> edits = std::span(journal_).subspan(mark);
  const auto removals = std::ranges::count(edits, true, &Edit::is_removal);
  if (delta.removed.empty()) delta.removed.reserve(removals);
  if (delta.added.empty()) delta.added.reserve(edits.size() - removals);
  Position first_new = last_position_ + 1;
  for (const auto& [belief, is_removal] : edits) {
    if (!is_removal) first_new = std::min(first_new, belief.stamp);
    if (is_removal ? belief.stamp < first_new : has(belief.stamp))
      (is_removal ? delta.removed : delta.added).push_back(belief);
  }
}

void BeliefStore::Change::commit(Delta* delta) {
  if (delta != nullptr) store_->describe_since(0, *delta);
  store_->journal_.clear();
  store_ = nullptr;
}

}  // namespace goalflow::logic
