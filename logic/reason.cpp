#include "logic/reason.hpp"

#include <algorithm>
#include <deque>
#include <unordered_map>

#include "logic/consistency.hpp"
#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "logic/sat.hpp"

namespace goalflow::logic {
namespace {

/// Asks the solver about few of the beliefs. A proof shows that all those which it did not use can go. A
/// countermodel for one belief often gives those for others, by changing one atom at a time.
class ReasonSearch {
 public:
  ReasonSearch(const Term& atom, const Theory& theory, const BeliefStore& store) {
    const Neighbourhood near = neighbourhood_of(atom, theory, store);
    for (const BeliefStore::Position position : near.beliefs) add(store.at(position), Role::open);
    beliefs_ = premises_.size();
    add(opposite(atom), Role::given);
    for (const Formula& law : near.laws) add(law, Role::given);
  }

  Formula find() {
    std::vector<Formula> needed;
    for (std::size_t index = 0; index < beliefs_; ++index) {
      Premise& belief = premises_[index];
      if (belief.role == Role::open && belief.is_used) decide(index);
      if (belief.role == Role::needed) {
        sat_.require(belief.literal);
        needed.push_back(belief.formula);
      } else {
        belief.role = Role::dropped;
      }
    }
    return Term::make(Kind::conjunction, std::move(needed));
  }

 private:
  enum class Role : std::uint8_t { given, open, needed, dropped };
  struct Premise {
    Formula formula;
    Sat::Literal literal = 0;
    Role role = Role::open;
    /// By the last proof, if there was one.
    bool is_used = true;
  };
  struct Atom {
    bool value = false;
    std::vector<Premise*> premises;
  };

  void add(const Formula& formula, Role role) {
    Premise& premise = premises_.emplace_back(formula, sat_.encode(formula), role);
    if (role == Role::given) sat_.require(premise.literal);
    for_each_atom(formula, [&](const Term& atom) {
      std::vector<Premise*>& premises = atoms_[atom].premises;
      if (premises.empty() || premises.back() != &premise) premises.push_back(&premise);
    });
  }

  /// Asks whether the atom follows without the belief at `index`.
  void decide(std::size_t index) {
    std::vector<Sat::Literal> later;
    later.reserve(beliefs_ - index);
    for (std::size_t i = index + 1; i < beliefs_; ++i) later.push_back(premises_[i].literal);
    if (sat_.solve(later)) {
      for (auto& [term, atom] : atoms_) atom.value = sat_.is_true(sat_.encode(term));
      return keep(premises_[index]);
    }
    for (std::size_t i = index + 1; i < beliefs_; ++i)
      premises_[i].is_used = sat_.has_used(premises_[i].literal);
  }

  /// Marks as needed `first`, which alone is false under the atoms' values, and each belief that becomes
  /// the only false one by a chain of single changes.
  void keep(Premise& first) {
    struct Change {
      Atom* atom = nullptr;
      /// The only false premise before it. Null pointer if it takes an earlier change back.
      const Premise* mended = nullptr;
    };
    std::vector<Change> changes;
    const auto mark = [&](Premise& belief) {
      belief.role = Role::needed;
      for_each_atom(belief.formula,
                    [&](const Term& atom) { changes.push_back({&atoms_.at(atom), &belief}); });
    };
    mark(first);
    while (!changes.empty()) {
      const auto [atom, mended] = changes.back();
      changes.pop_back();
      atom->value = !atom->value;
      if (mended == nullptr) continue;
      changes.push_back({atom});
      Premise* broken = holds(mended->formula) ? sole_false(*atom) : nullptr;
      if (broken != nullptr && broken->role == Role::open) mark(*broken);
    }
  }

  /// Of those that mention `atom`; null pointer unless there is just one.
  Premise* sole_false(const Atom& atom) const {
    Premise* found = nullptr;
    for (Premise* premise : atom.premises) {
      if (premise->role == Role::dropped || holds(premise->formula)) continue;
      if (found != nullptr) return nullptr;
      found = premise;
    }
    return found;
  }

  bool holds(const Formula& formula) const {
    Effort::spend();
    const auto part_holds = [this](const Formula& part) { return holds(part); };
    switch (formula.kind()) {
      case Kind::boolean: return formula.is_true();
      case Kind::negation: return !holds(formula.arg(0));
      case Kind::conjunction: return std::ranges::all_of(formula.args(), part_holds);
      case Kind::disjunction: return std::ranges::any_of(formula.args(), part_holds);
      case Kind::implication: return !holds(formula.arg(0)) || holds(formula.arg(1));
      case Kind::equivalence: return holds(formula.arg(0)) == holds(formula.arg(1));
      default: return atoms_.at(formula).value;
    }
  }

  Sat sat_;
  /// First the beliefs, oldest first.
  std::deque<Premise> premises_;
  std::size_t beliefs_ = 0;
  std::unordered_map<Term, Atom> atoms_;
};

}  // namespace

Formula find_reason(const Term& atom, const Theory& theory, const BeliefStore& store) {
  return ReasonSearch(atom, theory, store).find();
}

}  // namespace goalflow::logic
