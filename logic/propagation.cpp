// The search gives values to a few variables, so that the question holds and so does each clause that loses a
// literal by them. Such values can overwrite any model of the laws and beliefs, so the other clauses need no
// look. Without beliefs one model is known, and only departures from it can break a clause.

#include "logic/propagation.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "logic/effort.hpp"
#include "logic/formula.hpp"

namespace goalflow::logic {
namespace {

using Literal = Clauses::Literal;

enum class Value : std::uint8_t { unseen, open, yes, no };

struct ClauseId {
  std::uint32_t number = 0;
  bool is_law = false;
};

/// How far each of the search's lists has been worked through.
struct Progress {
  std::size_t propagated = 0;
  std::size_t asked = 0;
  std::size_t decided = 0;
};

struct Decision {
  Literal literal = 0;
  std::size_t trail_size = 0;
  std::size_t undecided_size = 0;
  Progress progress;
};

/// Kept between searches, so that none pays for the variables that it does not touch.
struct Workspace {
  /// By literal.
  std::vector<Value> values;
  std::vector<Literal> seen;
  std::vector<Literal> trail;
  /// Clauses that could still hold in several ways when they were met.
  std::vector<ClauseId> undecided;
  std::vector<Decision> decisions;
};

Workspace& clean_workspace() {
  thread_local Workspace space;
  for (const Literal literal : space.seen)
    space.values[literal] = space.values[Clauses::negation_of(literal)] = Value::unseen;
  space.seen.clear();
  space.trail.clear();
  space.undecided.clear();
  space.decisions.clear();
  return space;
}

class Search {
 public:
  Search(const LawIndex& laws, const BeliefStore* store)
      : laws_(laws), store_(store), uses_model_(store == nullptr && laws.has_model()) {
    make_room();
  }

  void require(const Formula& formula, bool value) {
    question_.add(formula, value);
    make_room();
  }

  void require_all_laws() {
    for (std::uint32_t number = 0; number < laws_.clauses().size(); ++number)
      space_.undecided.push_back({number, true});
  }

  std::optional<bool> run() {
    for (std::size_t dead_ends = 0; !extend(); ++dead_ends) {
      if (space_.decisions.empty()) return false;
      if (dead_ends == max_dead_ends) return std::nullopt;
      reverse_last_decision();
    }
    return true;
  }

  std::span<const Literal> trail() const { return space_.trail; }

 private:
  void make_room() {
    if (space_.values.size() < 2 * question_.variables()) space_.values.resize(2 * question_.variables());
  }

  void set(Literal literal, Value value, Value of_negation) {
    space_.values[literal] = value;
    space_.values[Clauses::negation_of(literal)] = of_negation;
  }

  /// A stored literal has its value from the start. It breaks no clause that a model of the beliefs has.
  Value value_of(Literal literal) {
    if (space_.values[literal] != Value::unseen) return space_.values[literal];
    space_.seen.push_back(literal);
    set(literal, Value::open, Value::open);
    const Term* atom = store_ != nullptr ? question_.atom_of(literal) : nullptr;
    if (const auto position = atom != nullptr ? store_->literal_about(*atom) : std::nullopt) {
      const bool holds = is_atom(store_->at(*position)) != Clauses::is_negated(literal);
      set(holds ? literal : Clauses::negation_of(literal), Value::yes, Value::no);
    }
    return space_.values[literal];
  }

  void assign(Literal literal) {
    Effort::spend();
    set(literal, Value::yes, Value::no);
    space_.trail.push_back(literal);
  }

  /// Makes the clause hold if it can in just one way, or if `decides`. False if it cannot hold.
  bool meet(ClauseId id, bool decides) {
    std::size_t open = 0;
    Literal choice = 0;
    for (const Literal literal : id.is_law ? laws_.clauses()[id.number] : question_[id.number]) {
      const Value value = value_of(literal);
      if (value == Value::yes) return true;
      if (value == Value::no) continue;
      const bool is_usual = laws_.is_true_in_model(literal);
      // The law is met again if that literal gets another value.
      if (is_usual && id.is_law && uses_model_) return true;
      if (open++ == 0 || is_usual) choice = literal;
    }
    if (open == 0) return false;
    if (open > 1 && !decides) {
      space_.undecided.push_back(id);
      return true;
    }
    if (open > 1) space_.decisions.push_back({choice, space_.trail.size(), space_.undecided.size(), done_});
    assign(choice);
    return true;
  }

  bool propagate(Literal literal) {
    if (uses_model_ && laws_.is_true_in_model(literal)) return true;
    if (const Term* atom = store_ != nullptr ? question_.atom_of(literal) : nullptr) {
      for (const BeliefStore::Position position : store_->formulas_about(*atom)) {
        if (beliefs_.insert(position).second) require(store_->at(position), true);
      }
    }
    return std::ranges::all_of(laws_.clauses_with(Clauses::negation_of(literal)),
                               [&](std::uint32_t number) { return meet({number, true}, false); });
  }

  /// Goes on until every clause that was touched holds, or one cannot.
  bool extend() {
    while (true) {
      if (done_.asked < question_.size()) {
        if (!meet({static_cast<std::uint32_t>(done_.asked++), false}, false)) return false;
      } else if (done_.propagated < space_.trail.size()) {
        if (!propagate(space_.trail[done_.propagated++])) return false;
      } else if (done_.decided < space_.undecided.size()) {
        // A decision records the progress before this clause, which is so met again if it is reversed.
        if (!meet(space_.undecided[done_.decided], true)) return false;
        ++done_.decided;
      } else {
        return true;
      }
    }
  }

  void reverse_last_decision() {
    const Decision last = space_.decisions.back();
    space_.decisions.pop_back();
    for (; space_.trail.size() > last.trail_size; space_.trail.pop_back())
      set(space_.trail.back(), Value::open, Value::open);
    space_.undecided.resize(last.undecided_size);
    done_ = last.progress;
    assign(Clauses::negation_of(last.literal));
  }

  const LawIndex& laws_;
  const BeliefStore* store_;
  bool uses_model_;
  /// What was asked, and the stored formulas in `beliefs_`.
  Clauses question_{&laws_.clauses()};
  boost::unordered_flat_set<BeliefStore::Position> beliefs_;
  Workspace& space_ = clean_workspace();
  Progress done_;
};

}  // namespace

std::optional<bool> can_hold(const LawIndex& laws, std::span<const Formula> holding,
                             std::span<const Formula> failing, const BeliefStore* store) {
  Search search(laws, store);
  for (const Formula& formula : holding) search.require(formula, true);
  for (const Formula& formula : failing) search.require(formula, false);
  return search.run();
}

std::optional<std::vector<bool>> find_model(const LawIndex& laws) {
  Search search(laws, nullptr);
  search.require_all_laws();
  if (search.run() != true) return std::nullopt;
  std::vector<bool> model(laws.clauses().variables());
  for (const Literal literal : search.trail())
    model[Clauses::variable_of(literal)] = !Clauses::is_negated(literal);
  return model;
}

}  // namespace goalflow::logic
