#include "logic/law_index.hpp"

#include <boost/unordered/unordered_flat_set.hpp>
#include <numeric>

#include "logic/effort.hpp"
#include "logic/propagation.hpp"

namespace goalflow::logic {

LawIndex::LawIndex(std::span<const Formula> laws) {
  if (laws.empty()) return;
  for (const Formula& law : laws) clauses_.add(law, true);
  starts_.resize((2 * clauses_.variables()) + 1);
  for (std::size_t clause = 0; clause < clauses_.size(); ++clause) {
    for (const Literal literal : clauses_[clause]) ++starts_[literal];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  occurrences_.resize(starts_.back());
  for (auto clause = static_cast<std::uint32_t>(clauses_.size()); clause-- > 0;) {
    for (const Literal literal : clauses_[clause]) occurrences_[--starts_[literal]] = clause;
  }
  std::optional<std::vector<bool>> model = find_model(*this);
  has_model_ = model.has_value();
  if (model) model_ = std::move(*model);
}

bool LawIndex::refutes(const Term& atom) const {
  const std::optional<Literal> literal = clauses_.find(atom);
  return !literal || (has_model_ && !is_true_in_model(*literal));
}

// Take a model of the formula and the laws, and make false each literal reached here that is false in a model
// of the laws without the atom. The laws still hold, since a clause that loses a literal gains one of those
// followed. So does the formula, if it has none of the literals reached. Where that second model is known, it
// is enough to follow one literal of each clause that is true in it.
void LawIndex::for_each_support(const Term& atom, const std::function<void(const Term&, bool)>& visit) const {
  const std::optional<Literal> start = clauses_.find(atom);
  if (!start) return;
  const bool follows_one = refutes(atom);
  boost::unordered_flat_set<Literal> seen{*start};
  std::vector<Literal> unvisited{*start};
  const auto reach = [&](Literal literal) {
    if (!seen.insert(literal).second) return;
    Effort::spend();
    unvisited.push_back(literal);
    if (const Term* other = clauses_.atom_of(literal)) visit(*other, !Clauses::is_negated(literal));
  };
  while (!unvisited.empty()) {
    const Literal wanted = unvisited.back();
    unvisited.pop_back();
    for (const std::uint32_t clause : clauses_with(wanted)) {
      std::optional<Literal> narrowest;
      for (const Literal other : clauses_[clause]) {
        const Literal premise = Clauses::negation_of(other);
        if (!follows_one) {
          if (other != wanted) reach(premise);
        } else if (is_true_in_model(other) &&
                   (!narrowest || seen.contains(premise) ||
                    (!seen.contains(*narrowest) &&
                     clauses_with(premise).size() < clauses_with(*narrowest).size()))) {
          narrowest = premise;
        }
      }
      if (narrowest) reach(*narrowest);
    }
  }
}

}  // namespace goalflow::logic
