// Transitions, repairs and safety on small random worlds, against searches that follow the definitions state
// by state.
#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <set>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "services/world/limits.hpp"
#include "tests/services/world/scene.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/truth_table.hpp"

namespace goalflow::tests {
namespace {

using logic::CausalLaw;
using logic::Formula;
using logic::Kind;
using logic::Term;
using logic::to_text;
using Verdict = services::Safety::Verdict;

constexpr std::size_t fluent_count = 4;
constexpr std::size_t state_count = 1U << fluent_count;
constexpr std::size_t action_count = 4;

/// Bit S says whether it holds the state S, in which fluent F is true if S has bit F.
using States = unsigned;
constexpr States all_states = (1U << state_count) - 1;
constexpr States just(std::size_t state) { return 1U << state; }
constexpr bool has(States states, std::size_t state) { return (states & just(state)) != 0; }

std::span<const Term> fluents() { return table_atoms().first(fluent_count); }
Term action_of(std::size_t number) { return Term::compound(std::string(1, static_cast<char>('a' + number))); }

/// Where `formula` holds when `action` is done.
States states_of(const Formula& formula, std::size_t action = 0) {
  const std::function<Formula(const Formula&)> decided = [&](const Formula& part) {
    if (!logic::is_atom(part)) return logic::is_connective(part) ? part.map(decided) : part;
    return std::ranges::count(fluents(), part) > 0 ? part : Term::boolean(part == action_of(action));
  };
  return static_cast<States>((table_of(decided(formula)) & TruthTable(all_states)).to_ulong());
}

std::vector<CausalLaw> random_world(Dice& dice) {
  using enum CausalLaw::Kind;
  const auto literal = [&] {
    return dice.percent(50) ? dice.pick(fluents()) : negated(dice.pick(fluents()));
  };
  const auto formula = [&] { return dice.percent(60) ? literal() : random_formula(dice, fluents(), 2); };
  const bool is_definite = dice.percent(50);
  const auto head = [&] {
    return is_definite || dice.percent(70) ? literal() : random_formula(dice, fluents(), 1);
  };
  const Formula always = Term::boolean(true);
  std::vector<CausalLaw> laws;
  for (const Term& fluent : fluents()) {
    const Formula usual = dice.percent(50) ? fluent : negated(fluent);
    laws.push_back(dice.percent(88) ? CausalLaw{inertial, fluent}
                                    : CausalLaw{caused, usual, dice.percent(70) ? usual : formula()});
  }
  for (std::size_t i = dice.below(3); i > 0; --i) laws.push_back({caused, head(), formula()});
  if (dice.percent(10)) laws.push_back({inertial, Term::make(Kind::disjunction, {literal(), literal()})});
  if (dice.percent(15)) {
    const Formula either = Term::make(Kind::disjunction, {action_of(dice.below(action_count)), formula()});
    laws.push_back({caused, head(), formula(), either});
  }
  for (std::size_t number = 0; number < action_count; ++number) {
    const Term action = action_of(number);
    for (std::size_t i = dice.between(1, 2); i > 0; --i)
      laws.push_back({causes, head(), dice.percent(60) ? always : formula(), action});
    if (dice.percent(20)) {
      const Formula flipped = dice.pick(fluents());
      laws.push_back({causes, flipped, negated(flipped), action});
      laws.push_back({causes, negated(flipped), flipped, action});
    }
    if (dice.percent(35)) laws.push_back({nonexecutable, Term::boolean(false), formula(), action});
    if (const Formula maybe = head(); dice.percent(35)) laws.push_back({caused, maybe, maybe, action});
  }
  return laws;
}

class Reference {
 public:
  explicit Reference(const std::vector<CausalLaw>& laws) {
    for (const CausalLaw& law : laws) {
      if (law.kind == CausalLaw::Kind::caused && !law.after)
        closed_ &= ~states_of(law.condition) | states_of(law.effect);
    }
    for (std::size_t action = 0; action < action_count; ++action) explain(laws, action);
  }

  bool is_closed(std::size_t state) const { return has(closed_, state); }
  States outcomes(std::size_t state, std::size_t action) const { return outcomes_[action][state]; }

  /// None unless the action is executable in each of `states`.
  States progress(States states, std::size_t action) const {
    States next = 0;
    for (std::size_t state = 0; state < state_count; ++state) {
      if (!has(states, state)) continue;
      if (outcomes(state, action) == 0) return 0;
      next |= outcomes(state, action);
    }
    return next;
  }

  /// The first of the shortest plans that take each of `starts` into its own of `targets`.
  std::optional<std::string> plan(const std::vector<States>& starts,
                                  const std::vector<States>& targets) const {
    std::set<std::vector<States>> seen{starts};
    std::vector<std::pair<std::vector<States>, std::string>> level{{starts, ""}};
    for (std::size_t length = 0; length <= services::max_repair_calls; ++length) {
      for (const auto& [sets, text] : std::exchange(level, {})) {
        if (std::ranges::equal(sets, targets, [](States set, States target) { return (set & ~target) == 0; }))
          return text;
        for (std::size_t action = 0; action < action_count; ++action) {
          std::vector<States> next = sets;
          for (States& set : next) set = progress(set, action);
          if (std::ranges::count(next, 0U) == 0 && seen.insert(next).second)
            level.emplace_back(next, text + (text.empty() ? "" : " >> ") + action_of(action).text());
        }
      }
    }
    return std::nullopt;
  }

  std::optional<std::string> plan_from(std::size_t state, States target) const {
    return plan({outcomes(state, 0)}, {target});
  }

 private:
  /// Definition 15.
  void explain(const std::vector<CausalLaw>& laws, std::size_t action) {
    struct Tables {
      States head, now, before;
    };
    std::vector<Tables> tables;
    for (const CausalLaw& law : laws) {
      const States head = states_of(law.effect);
      const States after = law.after ? states_of(*law.after, action) : all_states;
      if (law.kind == CausalLaw::Kind::inertial) {
        tables.insert(tables.end(), {{head, head, head}, {~head, ~head, ~head}});
      } else if (law.kind == CausalLaw::Kind::caused) {
        tables.push_back({head, states_of(law.condition), after});
      } else {
        tables.push_back({head, all_states, after & states_of(law.condition)});
      }
    }
    for (std::size_t from = 0; from < state_count; ++from) {
      for (std::size_t to = 0; to < state_count; ++to) {
        States reduct = all_states;
        for (const Tables& law : tables)
          reduct &= has(law.now, to) && has(law.before, from) ? law.head : all_states;
        if (reduct == just(to)) outcomes_[action][from] |= just(to);
      }
    }
  }

  States closed_ = all_states;
  std::array<std::array<States, state_count>, action_count> outcomes_{};
};

void believe_state(Scene& scene, std::size_t state) {
  scene.beliefs = {};
  for (std::size_t i = 0; i < fluent_count; ++i) {
    if (has(static_cast<States>(state), i)) scene.beliefs.revise(fluents()[i]);
  }
}

/// Checks that the effects tell just what all the outcomes share, and that answers single out just the
/// outcomes.
void check_transitions(Scene& scene, std::size_t action, States outcomes) {
  const auto updates = scene.world.effects(action_of(action), Term::boolean(true), scene.beliefs, {});
  REQUIRE(updates.has_value() == (outcomes != 0));
  if (!updates) return;
  logic::Beliefs after = scene.beliefs;
  REQUIRE(after.apply(*updates));
  for (const Term& fluent : fluents()) {
    const States with = outcomes & states_of(fluent);
    const bool is_forgotten = std::ranges::any_of(*updates, [&](const logic::Update& update) {
      return update.sign == logic::Update::Sign::forget && update.formula == fluent;
    });
    REQUIRE(after.entails(fluent) == (with == outcomes));
    REQUIRE(is_forgotten == (with != 0 && with != outcomes));
    if (!is_forgotten) continue;
    logic::Beliefs told = scene.beliefs;
    told.apply(scene.world.effects(action_of(action), fluent, scene.beliefs, {}).value());
    for (const Term& other : fluents()) REQUIRE(told.entails(other) == ((with & ~states_of(other)) == 0));
  }
}

void check_safety(Scene& scene, const Reference& reference, const Formula& fallback,
                  std::map<std::string, int>& seen) {
  States unrestored = 0;
  States unrepaired = 0;
  std::vector<States> starts;
  std::vector<States> origins;
  for (std::size_t state = 0; state < state_count; ++state) {
    if (!reference.is_closed(state) || reference.outcomes(state, 0) == 0) continue;
    starts.push_back(reference.outcomes(state, 0));
    origins.push_back(just(state));
    if (reference.plan_from(state, just(state))) continue;
    unrestored |= just(state);
    if (!reference.plan_from(state, states_of(fallback))) unrepaired |= just(state);
  }
  const services::Safety safety = scene.safety("a", to_text(fallback));
  REQUIRE(safety.verdict == (unrepaired != 0   ? Verdict::unsafe
                             : unrestored != 0 ? Verdict::goal_only
                                               : Verdict::safe));
  if (safety.verdict == Verdict::safe) {
    REQUIRE(safety.has_one_plan == reference.plan(starts, origins).has_value());
    ++seen[safety.has_one_plan ? "one plan" : "many plans"];
    return;
  }
  std::size_t state = 0;
  for (std::size_t i = 0; i < fluent_count; ++i) state |= std::ranges::count(safety.state, fluents()[i]) << i;
  REQUIRE(has(unrepaired != 0 ? unrepaired : unrestored, state));
  ++seen[unrepaired != 0 ? "unsafe" : "goal only"];
}

TEST_CASE("property: transitions and repairs and safety follow the definitions") {
  std::map<std::string, int> seen;
  const services::Catalog catalog = catalog_of({{"a"}, {"b"}, {"c"}, {"d"}});
  constexpr std::size_t usual_count = 250;
  for (const std::uint64_t seed : seeds(usual_count)) {
    INFO(replay(seed));
    Dice dice(seed);
    Scene scene(catalog, random_world(dice));
    const Reference reference(scene.world.laws());
    const Formula fallback = dice.percent(40) ? Term::boolean(false) : random_formula(dice, fluents(), 1);
    for (std::size_t state = 0; state < state_count; ++state) {
      if (!reference.is_closed(state) || dice.percent(50)) continue;
      INFO("state " << state);
      believe_state(scene, state);
      const std::size_t action = dice.below(action_count);
      check_transitions(scene, action, reference.outcomes(state, action));
      if (reference.outcomes(state, 0) == 0) continue;

      std::optional<std::string> expected = reference.plan_from(state, just(state));
      if (!expected) expected = reference.plan_from(state, states_of(fallback));
      const std::string found = scene.repair("a", to_text(fallback));
      REQUIRE_THAT(found, containing(expected.value_or("none: no plan")));
      REQUIRE((!expected || found == *expected));
      if (expected && std::ranges::count(found, '>') >= 4) ++seen["three calls or more"];
      if (expected && !found.empty() && !std::has_single_bit(reference.outcomes(state, 0)))
        ++seen["several outcomes"];
    }
    check_safety(scene, reference, fallback, seen);
  }
  if (seeds(usual_count).size() >= usual_count) CHECK(seen.size() == 6);
}

}  // namespace
}  // namespace goalflow::tests
