#include "services/output_index.hpp"

#include <boost/container_hash/hash.hpp>
#include <utility>

#include "logic/formula.hpp"

namespace goalflow::services {

using logic::Kind;
using logic::Term;
using Polarity = OutputIndex::Polarity;

namespace {

/// The buckets for atoms with arguments. A fixed atom is also in one of its own, under its hash.
enum class Shelf : std::uint8_t {
  all,                ///< by predicate
  open,               ///< not fixed, and without a plain first argument; by predicate
  fixed_with_first,   ///< by predicate and first argument
  pattern_with_first  ///< the same, for those that are not fixed
};

bool is_fixed(const Term& term) { return term.is_ground() && !term.has_expression(); }

/// Whether the first argument matches only a variable or its equal.
bool has_plain_first(const Term& atom) {
  const Term& first = atom.arg(0);
  return is_fixed(first) && first.arity() == 0 && !first.is(Kind::object) && !first.is(Kind::list);
}

std::size_t key_of(Shelf shelf, const Term& atom) {
  std::size_t key = logic::predicate_hash(atom);
  boost::hash_combine(key, std::to_underlying(shelf));
  if (shelf >= Shelf::fixed_with_first) boost::hash_combine(key, atom.arg(0).hash());
  return key;
}

Polarity flipped(Polarity polarity) {
  if (polarity == Polarity::both) return polarity;
  return polarity == Polarity::positive ? Polarity::negative : Polarity::positive;
}

}  // namespace

void OutputIndex::add(ServiceIndex index, const Service& service) {
  for (const logic::Formula& output : service.outputs())
    add(output, {index, service.tells.empty() ? Polarity::positive : Polarity::both});
}

void OutputIndex::add(const logic::Formula& formula, Offer offer) {
  if (logic::is_connective(formula)) {
    if (formula.is(Kind::equivalence)) offer.polarity = Polarity::both;
    for (std::size_t i = 0; i < formula.arity(); ++i) {
      const bool flips = formula.is(Kind::negation) || (formula.is(Kind::implication) && i == 0);
      add(formula.arg(i), {offer.service, flips ? flipped(offer.polarity) : offer.polarity});
    }
  }
  if (!logic::is_atom(formula)) return;
  if (is_fixed(formula)) buckets_[formula.hash()].push_back(offer);
  if (formula.arity() == 0) return;
  buckets_[key_of(Shelf::all, formula)].push_back(offer);
  if (has_plain_first(formula)) {
    buckets_[key_of(is_fixed(formula) ? Shelf::fixed_with_first : Shelf::pattern_with_first, formula)]
        .push_back(offer);
  } else if (!is_fixed(formula)) {
    buckets_[key_of(Shelf::open, formula)].push_back(offer);
  }
}

void OutputIndex::find(const Term& atom, Polarity polarity, std::vector<ServiceIndex>& found) const {
  const auto take = [&](std::size_t key) {
    const auto bucket = buckets_.find(key);
    if (bucket == buckets_.end()) return;
    for (const Offer& offer : bucket->second) {
      if ((std::to_underlying(offer.polarity) & std::to_underlying(polarity)) != 0)
        found.push_back(offer.service);
    }
  };
  if (is_fixed(atom)) take(atom.hash());
  if (atom.arity() == 0) return;
  if (!is_fixed(atom) && !has_plain_first(atom)) return take(key_of(Shelf::all, atom));
  take(key_of(Shelf::open, atom));
  if (!has_plain_first(atom)) return;
  take(key_of(Shelf::pattern_with_first, atom));
  if (!is_fixed(atom)) take(key_of(Shelf::fixed_with_first, atom));
}

}  // namespace goalflow::services
