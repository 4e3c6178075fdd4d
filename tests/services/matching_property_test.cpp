// Matchmaking against the conditions of Definition 10, decided by trying every subset of the outputs.
#include <algorithm>
#include <functional>
#include <map>
#include <memory>

#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/truth_table.hpp"

namespace goalflow::tests {
namespace {

using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::to_text;
using services::Mismatch;
using services::Service;

/// The atoms without arguments, for which name and atom are the same thing.
std::span<const Term> atoms() { return table_atoms().first(5); }

bool mentions(const Formula& formula, const Term& atom) {
  return formula == atom ||
         std::ranges::any_of(formula.args(), [&](const Formula& part) { return mentions(part, atom); });
}

/// Whether every atom of `formula` occurs in `known`.
bool keeps_to(const Formula& formula, const std::vector<Formula>& known) {
  return std::ranges::all_of(atoms(), [&](const Term& atom) {
    return !mentions(formula, atom) || mentions(Term::list(known), atom);
  });
}

bool some_outputs_entail(const Service& service, const TruthTable& laws, const Term& atom) {
  std::vector<TruthTable> outputs;
  for (const Formula& output : service.outputs()) {
    outputs.push_back(table_of(output));
    if (!service.tells.empty()) outputs.push_back(~table_of(output));
  }
  for (std::size_t subset = 0; subset < std::size_t{1} << outputs.size(); ++subset) {
    TruthTable worlds = laws;
    for (std::size_t index = 0; index < outputs.size(); ++index) {
      if (((subset >> index) & 1U) != 0) worlds &= outputs[index];
    }
    if (worlds.any() && entails(worlds, table_of(atom))) return true;
  }
  return false;
}

/// Random laws, beliefs and services.
class Market {
 public:
  explicit Market(std::uint64_t seed) : dice_(seed) {
    const std::vector<Formula> laws = random_laws(dice_, atoms(), 3);
    laws_ = table_of(laws);
    beliefs_ = logic::Beliefs(
        std::make_shared<logic::Theory>(laws, std::vector<Term>(), std::vector<logic::Derivation>()));
    for (int count = 0; count < 3; ++count) beliefs_.revise(formula(1));
    story_ = "laws: " + to_text(laws) + "\nbeliefs: " + to_text(beliefs_.list());
    std::vector<Service> services(6);
    for (std::size_t index = 0; index < services.size(); ++index) describe(services[index], index);
    catalog_ = services::Catalog(std::move(services));
  }

  Dice& dice() { return dice_; }
  Formula formula(std::size_t depth) { return random_formula(dice_, atoms(), depth); }
  const std::string& story() const { return story_; }
  const TruthTable& laws() const { return laws_; }
  const logic::Theory& theory() const { return beliefs_.theory(); }
  const services::Catalog& catalog() const { return catalog_; }
  services::Matchmaker matchmaker() { return {catalog_, beliefs_, logic::Time()}; }

  /// The first condition that `service` breaks.
  std::optional<Mismatch::Kind> obstacle(const Service& service, const Formula& input,
                                         const Term& goal) const {
    if ((goal.is(Kind::achieve) ? service.achieves : service.tells).empty())
      return Mismatch::Kind::wrong_sort;
    std::vector<Formula> accepted = service.outputs();
    accepted.insert(accepted.end(), service.takes.begin(), service.takes.end());
    if (!keeps_to(input, accepted)) return Mismatch::Kind::input;
    const TruthTable believed = laws_ & table_of(beliefs_.list());
    const bool can_reach = some_outputs_entail(service, laws_, goal.arg(0));
    if (!can_reach) return Mismatch::Kind::outputs;
    if (entails(believed, ~table_of(service.precondition))) return Mismatch::Kind::precondition;
    if (!entails(believed, table_of(service.needs))) return Mismatch::Kind::needs;
    return std::nullopt;
  }

 private:
  void describe(Service& service, std::size_t index) {
    service.name = "s" + std::to_string(index);
    for (const Term& atom : atoms()) {
      if (dice_.percent(40)) service.takes.push_back(atom);
    }
    if (dice_.percent(50)) service.precondition = formula(1);
    if (dice_.percent(20)) service.needs = formula(1);
    std::vector<Formula>& outputs = dice_.percent(60) ? service.achieves : service.tells;
    for (std::size_t count = dice_.below(5); count > 0; --count) outputs.push_back(formula(dice_.below(3)));
    story_ += "\n" + service.name + ": takes " + to_text(service.takes) + "; requires " +
              to_text(service.precondition) + "; needs " + to_text(service.needs) +
              (service.tells.empty() ? "; achieves " : "; tells ") + to_text(outputs);
  }

  Dice dice_;
  TruthTable laws_;
  logic::Beliefs beliefs_;
  services::Catalog catalog_;
  std::string story_;
};

TEST_CASE("matching agrees with brute force over the subsets of the outputs") {
  std::map<std::optional<Mismatch::Kind>, std::size_t> verdicts;
  const auto cases = seeds(1500);
  for (const std::uint64_t seed : cases) {
    Market market(seed);
    INFO(replay(seed) << "\n" << market.story());
    for (const Term& atom : atoms()) {
      const Term goal = Term::make(market.dice().percent(60) ? Kind::achieve : Kind::test, {atom});
      const Formula input = market.dice().percent(50) ? Term::boolean(true) : market.formula(1);
      for (services::ServiceIndex index = 0; index < market.catalog().services().size(); ++index) {
        INFO("s" << index << "(" << to_text(input) << ", " << to_text(goal) << ")");
        const auto expected = market.obstacle(market.catalog()[index], input, goal);
        const auto call = market.matchmaker().match(index, input, goal);
        REQUIRE(call.has_value() == !expected.has_value());
        if (expected) REQUIRE(call.error().kind == *expected);
        ++verdicts[expected];
      }
    }
  }
  // Each of the five obstacles, and a match.
  if (cases.size() >= 100) REQUIRE(verdicts.size() == 6);
}

TEST_CASE("the candidates for an atom include every service whose outputs can entail it") {
  for (const std::uint64_t seed : seeds(1500)) {
    Market market(seed);
    INFO(replay(seed) << "\n" << market.story());
    for (const Term& atom : atoms()) {
      const auto candidates = market.catalog().candidates(atom, market.theory());
      REQUIRE((std::ranges::adjacent_find(candidates, std::greater_equal()) == candidates.end()));
      for (services::ServiceIndex index = 0; index < market.catalog().services().size(); ++index) {
        const Service& service = market.catalog()[index];
        if (service.outputs().empty() || !some_outputs_entail(service, market.laws(), atom)) continue;
        INFO(service.name << " for " << to_text(atom));
        REQUIRE(std::ranges::count(candidates, index) == 1);
      }
    }
  }
}

/// A hierarchy of classes with the axioms of an ontology, some of them about atoms with arguments.
class Ontology {
 public:
  static constexpr std::size_t classes = 40;

  explicit Ontology(Dice& dice) : dice_(dice) {
    for (std::size_t index = 1; index < classes; ++index) {
      const Term own = named(index);
      const auto older = [&] { return named(dice_.below(index)); };
      const std::size_t shape = dice_.below(20);
      if (shape < 2) {
        add(Kind::equivalence, own,
            Term::make(shape == 0 ? Kind::conjunction : Kind::disjunction, {older(), older()}));
      } else {
        add(Kind::implication, own, shape == 2 ? negated(older()) : older());
      }
    }
    if (dice_.percent(15)) laws_.push_back(Term::make(Kind::disjunction, {any(), any()}));
  }

  static Term named(std::size_t index) {
    const Term number = Term::integer(static_cast<std::int64_t>(index % 3));
    return index < classes - 9
               ? Term::compound("c" + std::to_string(index))
               : Term::compound("at", {number, Term::integer(static_cast<std::int64_t>(index))});
  }
  Term any() { return named(dice_.below(classes)); }
  /// Now and then an argument is `variable`.
  Term pattern(const std::string& variable) {
    return any().map(
        [&](const Term& argument) { return dice_.percent(30) ? Term::variable(variable) : argument; });
  }
  const std::vector<Formula>& laws() const { return laws_; }

 private:
  void add(Kind kind, const Formula& left, const Formula& right) {
    laws_.push_back(Term::make(kind, {left, right}));
  }

  Dice& dice_;
  std::vector<Formula> laws_;
};

TEST_CASE("under a hierarchy the index finds just what a scan of all services does") {
  std::size_t offered = 0;
  std::size_t scanned = 0;
  for (const std::uint64_t seed : seeds(150)) {
    Dice dice(seed);
    Ontology ontology(dice);
    if (!logic::Theory().allows(Term::make(Kind::conjunction, ontology.laws()))) continue;
    logic::Beliefs beliefs(std::make_shared<logic::Theory>(ontology.laws(), std::vector<Term>(),
                                                           std::vector<logic::Derivation>()));
    std::vector<Service> services(25);
    for (std::size_t index = 0; index < services.size(); ++index) {
      Service& service = services[index];
      service.name = "s" + std::to_string(index);
      const std::vector<Term> offers{ontology.pattern("X"), ontology.any(), ontology.any()};
      for (std::size_t count = dice.between(1, 3); count > 0; --count)
        (index % 3 == 0 ? service.tells : service.achieves)
            .push_back(random_formula(dice, offers, dice.below(2)));
    }
    const services::Catalog catalog(std::move(services));
    services::Matchmaker matchmaker(catalog, beliefs, logic::Time());
    for (int question = 0; question < 12; ++question) {
      const Term goal = Term::make(dice.percent(60) ? Kind::achieve : Kind::test, {ontology.pattern("Y")});
      INFO(replay(seed) << "\nlaws: " << to_text(ontology.laws()) << "\ngoal: " << to_text(goal));
      const auto fails = [&](services::ServiceIndex index) {
        return !matchmaker.match(index, Term::boolean(true), goal).has_value();
      };
      std::vector<services::ServiceIndex> indexed = catalog.candidates(goal.arg(0), beliefs.theory());
      std::vector<services::ServiceIndex> all(catalog.services().size());
      std::ranges::generate(all, [next = services::ServiceIndex{0}]() mutable { return next++; });
      offered += indexed.size();
      scanned += all.size();
      std::erase_if(indexed, fails);
      std::erase_if(all, fails);
      REQUIRE(indexed == all);
    }
  }
  if (scanned > 10'000) CHECK(offered < scanned / 2);
}

TEST_CASE("the candidates for a class offer it or a subclass") {
  const auto read = [](std::string_view text) { return logic::parse_list(text, &logic::Parser::formula); };
  const logic::Theory theory(read("novel -> book, atlas -> book, book -> item, ~(book and car), car -> item"),
                             {}, {});
  std::vector<Service> services;
  for (const Formula& output : read("item, book, novel, car, ~atlas, at(1), at(2), at(X)"))
    services.push_back({.name = to_text(output), .achieves = {output}});
  const services::Catalog catalog(std::move(services));
  const auto offering = [&](std::string_view atom) {
    std::string names;
    for (const auto index : catalog.candidates(read(atom).front(), theory))
      names += catalog[index].name + " ";
    return names;
  };
  CHECK(offering("book") == "book novel ");
  CHECK(offering("item") == "item book novel car ");
  CHECK(offering("at(2)") == "at(2) at(X) ");
  CHECK(offering("at(Y)") == "at(1) at(2) at(X) ");
}

TEST_CASE("objections to random answers agree with truth tables") {
  for (const std::uint64_t seed : seeds(1500)) {
    Market market(seed);
    INFO(replay(seed) << "\n" << market.story());
    for (services::ServiceIndex index = 0; index < market.catalog().services().size(); ++index) {
      const Service& service = market.catalog()[index];
      const Formula answer = market.formula(2);
      INFO(service.name << " answers " << to_text(answer));
      const TruthTable worlds = market.laws() & table_of(answer);
      const bool is_sound = keeps_to(answer, service.outputs()) && worlds.any();
      const bool has_effect =
          service.achieves.empty() || std::ranges::any_of(service.achieves, [&](const Formula& output) {
            return entails(worlds, table_of(output));
          });
      services::Call call{.service = index, .label = Term::compound(service.name)};
      REQUIRE(market.matchmaker().objection(call, answer).has_value() == !(is_sound && has_effect));
      call.goal = Term::make(Kind::achieve, {atoms()[0]});
      REQUIRE(market.matchmaker().objection(call, answer).has_value() == !is_sound);
    }
  }
}

}  // namespace
}  // namespace goalflow::tests
