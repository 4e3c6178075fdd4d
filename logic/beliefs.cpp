#include "logic/beliefs.hpp"

#include <algorithm>

#include "logic/belief_watch.hpp"
#include "logic/bindings.hpp"
#include "logic/consistency.hpp"
#include "logic/formula.hpp"
#include "logic/reason.hpp"
#include "logic/sat.hpp"

namespace goalflow::logic {
namespace {

using Position = BeliefStore::Position;

/// Requires each of `beliefs` in turn that can hold with what is required, and removes the others from their
/// `positions`. Halving spares a question for each belief that stays.
void keep_consistent(std::span<const Sat::Literal> beliefs, std::span<const Position> positions, Sat& sat,
                     BeliefStore& store) {
  if (beliefs.empty()) return;
  if (sat.solve(beliefs)) {
    for (const Sat::Literal belief : beliefs) sat.require(belief);
  } else if (beliefs.size() == 1) {
    store.remove(positions.front());
  } else {
    const std::size_t half = beliefs.size() / 2;
    keep_consistent(beliefs.first(half), positions.first(half), sat, store);
    keep_consistent(beliefs.subspan(half), positions.subspan(half), sat, store);
  }
}

/// Goes through the beliefs, newest first, keeping each that is consistent with the laws, `formula` and those
/// already kept.
void make_room_for(const Formula& formula, const Theory& theory, BeliefStore& store) {
  if (is_consistent(formula, theory, store)) return;
  std::vector<Formula> entangled;
  for (const Formula& part : conjuncts(formula)) {
    if (!is_literal(part) || !is_independent(atom_in(part), theory, store)) {
      entangled.push_back(part);
    } else if (const auto position = store.literal_about(atom_in(part));
               position && store.at(*position) != part) {
      store.remove(*position);
    }
  }
  if (entangled.empty()) return;

  const Neighbourhood near =
      neighbourhood_of(Term::make(Kind::conjunction, std::move(entangled)), theory, store);
  Sat sat;
  sat.require(formula);
  for (const Formula& law : near.laws) sat.require(law);
  const std::vector<Position> positions(near.beliefs.rbegin(), near.beliefs.rend());
  std::vector<Sat::Literal> beliefs;
  beliefs.reserve(positions.size());
  for (const Position position : positions) beliefs.push_back(sat.encode(store.at(position)));
  keep_consistent(beliefs, positions, sat, store);
}

std::vector<Formula> formulas_at(std::span<const Position> positions, const BeliefStore& store) {
  std::vector<Formula> formulas;
  formulas.reserve(positions.size());
  for (const Position position : positions) formulas.push_back(store.at(position));
  return formulas;
}

std::vector<Position> matching(const Formula& pattern, const BeliefStore& store) {
  std::vector<Position> found;
  for (const Position position : store.literals_like(pattern)) {
    if (Bindings ignored; match(pattern, store.at(position), ignored)) found.push_back(position);
  }
  return found;
}

/// The stored facts that have the key of `fact` under a `unique` declaration.
std::vector<Position> rivals_of(const Formula& fact, const Theory& theory, const BeliefStore& store) {
  std::vector<Position> rivals;
  if (!is_atom(fact)) return rivals;
  for (const Term& unique : theory.uniques()) {
    Bindings key;
    if (!same_predicate(unique, fact) || !match(unique, fact, key)) continue;
    const auto is_rival = [&](Position position) {
      const Formula& stored = store.at(position);
      Bindings other;
      return (!fact.has_placeholder() && !stored.has_placeholder()) ||
             (match(unique, stored, other) && other == key);
    };
    std::ranges::copy_if(matching(substitute(unique, key), store), std::back_inserter(rivals), is_rival);
  }
  return rivals;
}

void remove_rivals(const Formula& fact, const Theory& theory, BeliefStore& store) {
  for (const Position position : rivals_of(fact, theory, store)) {
    if (store.has(position)) store.remove(position);
  }
}

bool revise_store(const Formula& formula, const Theory& theory, BeliefStore& store) {
  // Facts that nothing else mentions contradict only their own negations, which appending replaces.
  const std::span<const Formula> facts =
      formula.is(Kind::conjunction) ? formula.args() : std::span(&formula, 1);
  if (std::ranges::all_of(
          facts, [&](const Formula& part) { return is_atom(part) && is_independent(part, theory, store); })) {
    for (const Formula& fact : facts) {
      remove_rivals(fact, theory, store);
      store.append(fact);
    }
    return true;
  }
  if (!theory.allows(formula)) return false;
  const std::vector<Formula> parts = conjuncts(formula);
  for (const Formula& part : parts) remove_rivals(part, theory, store);
  make_room_for(formula, theory, store);
  for (const Formula& part : parts) {
    if (parts.size() > 1) remove_rivals(part, theory, store);
    store.append(part);
  }
  return true;
}

bool forget_in_store(const Formula& literal, const Theory& theory, BeliefStore& store) {
  if (!literal.is_ground()) {
    return std::ranges::all_of(matching(literal, store), [&](Position position) {
      return !store.has(position) || forget_in_store(Formula(store.at(position)), theory, store);
    });
  }
  if (is_literal(literal) && is_independent(atom_in(literal), theory, store)) {
    const std::optional<Position> position = store.literal_about(atom_in(literal));
    if (position && store.at(*position).kind() == literal.kind()) store.remove(*position);
    return true;
  }
  // What does not entail the literal is just what is consistent with its opposite.
  const Formula contrary = opposite(literal);
  if (!theory.allows(contrary)) return false;
  make_room_for(contrary, theory, store);
  return true;
}

bool update_store(std::span<const Update> updates, const Theory& theory, BeliefStore& store) {
  return std::ranges::all_of(updates, [&](const Update& update) {
    return (update.sign == Update::Sign::add ? revise_store : forget_in_store)(update.formula, theory, store);
  });
}

}  // namespace

Beliefs::Beliefs() {
  // These pointers own nothing, so threads do not contend for a reference count.
  static const Theory no_laws;
  static BeliefStore empty;
  theory_ = std::shared_ptr<const Theory>(std::shared_ptr<void>(), &no_laws);
  store_ = std::shared_ptr<BeliefStore>(std::shared_ptr<void>(), &empty);
}

Beliefs::Beliefs(std::shared_ptr<const Theory> theory) : Beliefs() { theory_ = std::move(theory); }

BeliefStore& Beliefs::own_store() {
  if (store_.use_count() != 1) store_ = std::make_shared<BeliefStore>(*store_);
  return *store_;
}

std::vector<Formula> Beliefs::list() const {
  std::vector<Stamped> beliefs = store_->list();
  std::vector<Formula> formulas;
  formulas.reserve(beliefs.size());
  for (Stamped& belief : beliefs) formulas.push_back(std::move(belief.formula));
  return formulas;
}

std::vector<Stamped> Beliefs::stamped() const { return store_->list(); }
std::uint64_t Beliefs::last_stamp() const { return store_->last_position(); }
bool Beliefs::has_placeholders() const { return store_->has_placeholders(); }
std::uint64_t Beliefs::fingerprint() const { return store_->fingerprint(); }

std::optional<std::uint64_t> Beliefs::fingerprint_of_facts(const Term& atom) const {
  const bool stands_alone = theory_->laws().empty() && theory_->derivations_for(atom).empty() &&
                            store_->has_only_literals() && !has_placeholders();
  return stands_alone ? std::optional(store_->fingerprint_of_facts(atom)) : std::nullopt;
}

std::optional<Beliefs> Beliefs::from_stamped(std::shared_ptr<const Theory> theory,
                                             std::span<const Stamped> beliefs, std::uint64_t last_stamp) {
  Beliefs base(std::move(theory));
  BeliefStore& store = base.own_store();
  std::vector<Formula> formulas;
  formulas.reserve(beliefs.size());
  for (const Stamped& belief : beliefs) {
    if (belief.stamp > last_stamp || store.has(belief.stamp) || store.place_of(belief.formula))
      return std::nullopt;
    store.insert(belief);
    formulas.push_back(belief.formula);
  }
  store.set_last_position(last_stamp);
  if (!base.theory().allows(Term::make(Kind::conjunction, std::move(formulas)))) return std::nullopt;
  return base;
}

bool Beliefs::entails(const Formula& formula) const {
  if (formula.is(Kind::conjunction)) {
    return std::ranges::all_of(formula.args(), [&](const Formula& part) { return entails(part); });
  }
  if (is_literal(formula)) {
    if (const auto position = store_->literal_about(atom_in(formula)))
      return store_->at(*position).kind() == formula.kind();
    if (is_independent(atom_in(formula), *theory_, *store_)) return false;
  }
  return formula.is_true() || !is_consistent(opposite(formula), *theory_, *store_);
}

std::vector<Formula> Beliefs::candidates(const Formula& pattern) const {
  return formulas_at(store_->literals_like(pattern), *store_);
}

Beliefs::Page Beliefs::candidates_from(std::uint64_t stamp, const Formula& pattern) const {
  constexpr std::size_t page_size = 64;
  const std::span<const Position> all = store_->literals_like(pattern);
  const std::span<const Position> rest(std::ranges::lower_bound(all, stamp), all.end());
  if (rest.size() <= page_size) return {formulas_at(rest, *store_)};
  return {formulas_at(rest.first(page_size), *store_), rest[page_size]};
}

std::optional<Formula> Beliefs::reason(const Term& atom) const {
  if (!entails(atom)) return std::nullopt;
  if (is_independent(atom, *theory_, *store_)) return atom;
  return find_reason(atom, *theory_, *store_);
}

bool Beliefs::revise(const Formula& formula) {
  const Update update{Update::Sign::add, formula};
  return apply({&update, 1});
}

bool Beliefs::forget(const Formula& literal) {
  const Update update{Update::Sign::forget, literal};
  return apply({&update, 1});
}

bool Beliefs::apply(std::span<const Update> updates, Delta* delta) {
  BeliefStore& store = own_store();
  BeliefStore::Change change(store);
  if (!update_store(updates, *theory_, store)) return false;
  if (!BeliefWatch::is_watched(*this)) {
    change.commit(delta);
    return true;
  }
  Delta own;
  Delta& made = delta != nullptr ? *delta : own;
  const std::size_t earlier_removed = made.removed.size();
  const std::size_t earlier_added = made.added.size();
  change.commit(&made);
  BeliefWatch::report(*this, std::span(made.removed).subspan(earlier_removed),
                      std::span(made.added).subspan(earlier_added));
  return true;
}

bool Beliefs::retract(const Stamped& belief) {
  if (!store_->has(belief.stamp)) return false;
  own_store().erase(belief.stamp);
  BeliefWatch::report(*this, {&belief, 1}, {});
  return true;
}

void Beliefs::reinstate(const Stamped& belief) {
  const Formula& formula = belief.formula;
  if (store_->place_of(formula) || !rivals_of(formula, *theory_, *store_).empty() ||
      !is_consistent(formula, *theory_, *store_))
    return;
  own_store().insert(belief);
  BeliefWatch::report(*this, {}, {&belief, 1});
}

void Beliefs::revert(const Delta& delta) {
  BeliefStore& store = own_store();
  for (const Stamped& belief : delta.added) store.erase(belief.stamp);
  for (const Stamped& belief : delta.removed) store.insert(belief);
  BeliefWatch::report(*this, delta.added, delta.removed);
}

Beliefs::Supposition::Supposition(Beliefs& beliefs, const Formula& formula) : store_(beliefs.own_store()) {
  BeliefStore::Change change(store_);
  possible_ = revise_store(formula, beliefs.theory(), store_);
  mark_ = change.leave_open();
}

Beliefs::Supposition::Supposition(Beliefs& beliefs, std::span<const Update> updates)
    : store_(beliefs.own_store()) {
  BeliefStore::Change change(store_);
  possible_ = update_store(updates, beliefs.theory(), store_);
  mark_ = change.leave_open();
}

Beliefs::Supposition::~Supposition() { store_.roll_back(mark_); }

Delta Beliefs::Supposition::delta() const {
  Delta delta;
  store_.describe_since(mark_, delta);
  return delta;
}

}  // namespace goalflow::logic
