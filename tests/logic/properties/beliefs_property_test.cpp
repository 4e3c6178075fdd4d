// The belief base against a model that follows the language reference word for word, on truth tables.
#include <algorithm>
#include <memory>
#include <optional>

#include "logic/beliefs.hpp"
#include "logic/query.hpp"
#include "logic/text/print.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/truth_table.hpp"

namespace goalflow::tests {
namespace {

using logic::Beliefs;
using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::to_text;
using logic::Update;

struct Model {
  TruthTable laws;
  std::vector<Formula> list;

  bool believes(const Formula& formula) const { return entails(laws & table_of(list), table_of(formula)); }

  /// Goes through the beliefs, newest first, keeping each that leaves one of `worlds` possible.
  void keep_consistent_with(TruthTable worlds) {
    std::vector<Formula> kept;
    for (const Formula& belief : std::views::reverse(list)) {
      if ((worlds & table_of(belief)).none()) continue;
      worlds &= table_of(belief);
      kept.insert(kept.begin(), belief);
    }
    list = std::move(kept);
  }

  void append(const Formula& formula) {
    if (formula.is(Kind::conjunction)) {
      for (const Formula& conjunct : formula.args()) append(conjunct);
    } else if (!formula.is_true()) {
      std::erase(list, formula);
      list.push_back(formula);
    }
  }

  bool apply(const Update& update) {
    const bool adds = update.sign == Update::Sign::add;
    // Not to entail L is to be consistent with ~L.
    const TruthTable worlds = laws & (adds ? table_of(update.formula) : ~table_of(update.formula));
    if (worlds.none()) return false;
    keep_consistent_with(worlds);
    if (adds) append(update.formula);
    return true;
  }

  std::optional<Formula> reason(const Term& atom) const {
    if (!believes(atom)) return std::nullopt;
    Model rest = *this;
    for (const Formula& belief : list) {
      Model without = rest;
      std::erase(without.list, belief);
      if (without.believes(atom)) rest = std::move(without);
    }
    return Term::make(Kind::conjunction, rest.list);
  }
};

/// A belief base and its model, which are given the same updates.
struct Twins {
  Beliefs beliefs;
  Model model;
  /// The laws and the updates so far.
  std::string story;
};

std::string text_of(const std::optional<Formula>& formula) { return formula ? to_text(*formula) : "none"; }

std::vector<Formula> facts_of_at(std::vector<Formula> formulas) {
  std::erase_if(formulas, [](const Formula& formula) { return formula.text() != "at"; });
  return formulas;
}

/// One case. Few atoms make beliefs clash; many make parts of the base independent.
class Experiment {
 public:
  explicit Experiment(std::uint64_t seed)
      : dice_(seed), atoms_(table_atoms().last(dice_.between(3, table_atom_count))) {}

  Dice& dice() { return dice_; }
  Formula formula() { return random_formula(dice_, atoms_, dice_.below(4)); }
  Term atom() { return dice_.pick(atoms_); }

  Twins empty_base() {
    const std::vector<Formula> laws = random_laws(dice_, atoms_, 3);
    return {
        Beliefs(std::make_shared<logic::Theory>(laws, std::vector<Term>(), std::vector<logic::Derivation>())),
        {table_of(laws), {}},
        "laws: " + to_text(laws)};
  }

  Twins used_base() {
    Twins twins = empty_base();
    for (std::size_t count = dice_.below(12); count > 0; --count) change(twins);
    return twins;
  }

  /// Revises, forgets, or does several of these as one action.
  void change(Twins& twins) {
    std::vector<Update> updates(dice_.percent(80) ? 1 : dice_.between(2, 3));
    Model changed = twins.model;
    bool allowed = true;
    twins.story += "\n";
    for (Update& update : updates) {
      update = dice_.percent(75) ? Update{Update::Sign::add, formula()}
                                 : Update{Update::Sign::forget, random_literal(dice_, atoms_)};
      twins.story += (update.sign == Update::Sign::add ? " +" : " -") + to_text(update.formula);
      allowed = allowed && changed.apply(update);
    }
    if (allowed) twins.model = std::move(changed);
    INFO(twins.story);
    if (updates.size() > 1) {
      REQUIRE(twins.beliefs.apply(updates) == allowed);
    } else if (updates[0].sign == Update::Sign::add) {
      REQUIRE(twins.beliefs.revise(updates[0].formula) == allowed);
    } else {
      REQUIRE(twins.beliefs.forget(updates[0].formula) == allowed);
    }
  }

  void require_agreement(const Beliefs& beliefs, const Model& model) {
    REQUIRE(to_text(beliefs.list()) == to_text(model.list));
    REQUIRE(to_text(facts_of_at(beliefs.candidates(Term::compound("at", {Term::variable("X")})))) ==
            to_text(facts_of_at(model.list)));
    for (const Formula& question : {formula(), random_literal(dice_, atoms_)}) {
      INFO("entails " << to_text(question));
      REQUIRE(beliefs.entails(question) == model.believes(question));
    }
    const Term wanted = atom();
    INFO("the reason for " << to_text(wanted));
    REQUIRE(text_of(beliefs.reason(wanted)) == text_of(model.reason(wanted)));
  }

  void require_agreement(const Twins& twins) {
    INFO(twins.story);
    require_agreement(twins.beliefs, twins.model);
  }

 private:
  Dice dice_;
  std::span<const Term> atoms_;
};

TEST_CASE("entailment and revision and forgetting and reasons agree with truth tables") {
  for (const std::uint64_t seed : seeds(1500)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    Twins twins = experiment.empty_base();
    for (int step = 0; step < 20; ++step) {
      experiment.change(twins);
      experiment.require_agreement(twins);
    }
  }
}

TEST_CASE("copies of a belief base diverge without touching each other") {
  for (const std::uint64_t seed : seeds(500)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    std::vector<Twins> copies{experiment.used_base()};
    for (int step = 0; step < 12; ++step) {
      if (copies.size() < 4 && experiment.dice().percent(40))
        copies.push_back(experiment.dice().pick(copies));
      experiment.change(copies[experiment.dice().below(copies.size())]);
      for (const Twins& twins : copies) experiment.require_agreement(twins);
    }
  }
}

TEST_CASE("a supposition revises while it lives and leaves no trace") {
  for (const std::uint64_t seed : seeds(1000)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    Twins twins = experiment.used_base();
    for (int step = 0; step < 5; ++step) {
      const std::optional<Twins> copy = experiment.dice().percent(30) ? std::optional(twins) : std::nullopt;
      const Formula supposed = experiment.formula();
      twins.story += "\n suppose " + to_text(supposed);
      {
        INFO(twins.story);
        Model revised = twins.model;
        const Beliefs::Supposition supposition(twins.beliefs, supposed);
        REQUIRE(supposition.possible() == revised.apply({Update::Sign::add, supposed}));
        experiment.require_agreement(twins.beliefs, revised);
        if (copy) experiment.require_agreement(*copy);
      }
      experiment.require_agreement(twins);
      experiment.change(twins);
    }
  }
}

TEST_CASE("whether an answer reaches a goal agrees with truth tables") {
  for (const std::uint64_t seed : seeds(1000)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    Twins twins = experiment.used_base();
    INFO(twins.story);
    logic::Query query(twins.beliefs, logic::Time());
    for (int step = 0; step < 8; ++step) {
      const Formula answer = experiment.formula();
      const Term atom = experiment.atom();
      const logic::Goal achieve = Term::make(Kind::achieve, {atom});
      const logic::Goal test = Term::make(Kind::test, {atom});
      INFO("the answer " << to_text(answer) << " for " << to_text(atom));
      REQUIRE(query.achieved(achieve).has_value() == twins.model.believes(atom));
      REQUIRE_FALSE(query.achieved(test).has_value());
      REQUIRE(text_of(query.reason(achieve)) == text_of(twins.model.reason(atom)));

      Model revised = twins.model;
      if (!revised.apply({Update::Sign::add, answer})) continue;
      const Model alone{twins.model.laws, {answer}};
      REQUIRE(query.reaches(answer, achieve).has_value() == revised.believes(atom));
      REQUIRE(query.reaches(answer, test).has_value() ==
              (alone.believes(atom) || alone.believes(negated(atom))));
    }
    experiment.require_agreement(twins);
  }
}

TEST_CASE("ground guards agree with truth tables") {
  for (const std::uint64_t seed : seeds(1000)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    Twins twins = experiment.used_base();
    INFO(twins.story);
    for (int step = 0; step < 8; ++step) {
      const Formula believed = experiment.formula();
      const Formula not_believed = experiment.formula();
      const logic::Guard guard = Term::make(Kind::all, {believed, Term::make(Kind::unless, {not_believed})});
      INFO("the guard " << to_text(guard));
      REQUIRE(logic::Query(twins.beliefs, logic::Time()).first(guard).has_value() ==
              (twins.model.believes(believed) && !twins.model.believes(not_believed)));
    }
  }
}

TEST_CASE("what the laws allow and entail agrees with truth tables") {
  for (const std::uint64_t seed : seeds(1000)) {
    INFO(replay(seed));
    Experiment experiment(seed);
    const Twins twins = experiment.empty_base();
    INFO(twins.story);
    for (int step = 0; step < 8; ++step) {
      const Formula premise = experiment.formula();
      const Formula conclusion = experiment.formula();
      INFO(to_text(premise) << " and the conclusion " << to_text(conclusion));
      const TruthTable worlds = twins.model.laws & table_of(premise);
      REQUIRE(twins.beliefs.theory().allows(premise) == worlds.any());
      REQUIRE(twins.beliefs.theory().entails(premise, conclusion) == entails(worlds, table_of(conclusion)));
    }
  }
}

}  // namespace
}  // namespace goalflow::tests
