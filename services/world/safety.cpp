#include "services/world/safety.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "logic/query.hpp"
#include "logic/text/print.hpp"
#include "services/world/causal_model.hpp"
#include "services/world/limits.hpp"
#include "services/world/placeholders.hpp"
#include "services/world/plain_model.hpp"
#include "services/world/states.hpp"
#include "services/world/world_index.hpp"

namespace goalflow::services {

using namespace logic::causal;
using logic::Beliefs;
using logic::Bindings;
using logic::Formula;
using logic::Term;
using Verdict = Safety::Verdict;

namespace {

constexpr std::string_view check_work = "the check of repair safety";

/// A ground call, and what may be taken for granted when it is made.
struct Case {
  Term label;
  Bindings bindings;
  Formula fallback;
  /// The declared beliefs, with the facts that the call needs and takes.
  Beliefs beliefs;
};

Case case_of(const Situation& situation, const Service& service, const Term& pattern, const Term& label,
             const Formula& fallback) {
  Bindings given;
  logic::match(pattern, label, given);
  Case made{label, bind_parameters(service.parameters, label),
            freeze(logic::substitute(fallback, given), Unknown::argument), situation.beliefs};
  std::vector<Term> conditions = service.takes;
  conditions.push_back(service.needs);
  const Term guard = Term::make(logic::Kind::all, std::move(conditions));
  // These variables are the service's own, whatever the arguments are called.
  for (const Term& variable : logic::variables_of(logic::substitute(guard, made.bindings)))
    made.bindings.bind(variable, freeze(variable, Unknown::argument, 1));
  for (const Term& condition : guard.is(logic::Kind::all) ? guard.args() : std::span(&guard, 1)) {
    for (const Formula& part : logic::conjuncts(logic::substitute(condition, made.bindings))) {
      if (logic::is_literal(part) && !part.has_expression())
        made.beliefs.revise(freeze(part, Unknown::argument, 1));
    }
  }
  return made;
}

Safety counterexample(Verdict verdict, const Term& label, std::vector<Formula> state) {
  for (Formula& literal : state) literal = thaw(literal);
  return {.verdict = verdict, .call = thaw(label), .state = std::move(state)};
}

/// The true fluents of `state`, and the false ones that `action` depends on or may change.
std::vector<Formula> literals_of(const Description& description, const State& state, Action action) {
  Budget budget(max_check_effort, check_work);
  const Outcomes outcomes = project(description, state, {&action, 1}, {}, budget)->front();
  std::vector<Fluent> conditions;
  for (const Rule& rule : description.rules()) {
    if (rule.call == action) rule.before.collect(Condition::Kind::fluent, conditions);
  }
  std::vector<Formula> literals;
  for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
    if (state[fluent] || outcomes.values[fluent] != false || std::ranges::count(conditions, fluent) > 0)
      literals.push_back(literal_of(description, fluent, state[fluent]));
  }
  return literals;
}

bool has_one_plan(const Description& description, Problem problem, Budget& budget) {
  try {
    problem.target.reset();
    return shortest_plan(description, problem, budget).has_value();
  } catch (const logic::LimitError&) {
    return false;
  }
}

/// Nothing when the laws mention no call that fits `pattern`.
std::optional<Safety> judge_by_laws(const Situation& situation, const Service& service, const Term& pattern,
                                    const Case& general) {
  std::vector<Formula> hints = possible_answers(service, general.bindings, situation.now, Unknown::answer);
  hints.push_back(general.fallback);
  const CausalModel model(situation, general.label, hints);
  const Description& description = model.description();
  Budget budget(max_check_effort, check_work);
  Budget one_plan_budget(max_check_effort / 4, check_work);
  std::optional<Safety> safety;
  for (const Action action : model.actions()) {
    const Term& label = description.actions()[action];
    if (Bindings ignored; !logic::match(pattern, label, ignored)) continue;
    if (!safety) safety = Safety{.call = thaw(label), .has_one_plan = true};
    const Case made = case_of(situation, service, pattern, label, thaw(general.fallback));
    std::vector<Beliefs> afters =
        after_each(made.beliefs, possible_answers(service, made.bindings, situation.now, Unknown::answer));
    const Problem problem = model.problem(action, afters, made.fallback);
    const Coverage coverage = cover(description, problem, budget);
    if (coverage.unrepaired)
      return counterexample(Verdict::unsafe, label, literals_of(description, *coverage.unrepaired, action));
    if (coverage.unrestored && safety->verdict == Verdict::safe)
      safety =
          counterexample(Verdict::goal_only, label, literals_of(description, *coverage.unrestored, action));
    if (safety->has_one_plan && coverage.plans > 1)
      safety->has_one_plan = has_one_plan(description, problem, one_plan_budget);
  }
  return safety;
}

/// Tries the ways in which the atoms of the call, and of the repairs that turn up, may be believed: not at
/// all, true or false. Atoms that turn up later come last, so no way is tried twice.
class PlainJudge {
 public:
  PlainJudge(const Situation& situation, ServiceIndex service, Case made)
      : situation_(situation), service_(service), case_(std::move(made)) {
    note_atoms(situation.catalog[service], case_.bindings);
    note_atoms(case_.fallback);
  }

  Safety judge() {
    Safety safety{.call = thaw(case_.label), .has_one_plan = true};
    std::optional<std::vector<RepairStep>> first_plan;
    for (bool more = true; more; more = advance()) {
      Beliefs beliefs = case_.beliefs;
      if (!suppose(beliefs)) continue;
      const Situation supposed{situation_.world, situation_.catalog, beliefs, situation_.now};
      PlainModel model(supposed, situation_.catalog[service_], case_.bindings);
      std::optional<std::vector<RepairStep>> plan = model.shortest_plan(std::nullopt, budget_);
      if (!plan) {
        if (!case_.fallback.is_false()) plan = model.shortest_plan(case_.fallback, budget_);
        if (!plan) return counterexample(Verdict::unsafe, case_.label, state_of(beliefs));
        if (safety.verdict == Verdict::safe)
          safety = counterexample(Verdict::goal_only, case_.label, state_of(beliefs));
      }
      if (!first_plan) first_plan = plan;
      safety.has_one_plan = safety.has_one_plan && std::ranges::equal(*plan, *first_plan, same_call);
      for (const RepairStep& step : *plan) note_atoms(situation_.catalog[step.service], step.bindings);
    }
    return safety;
  }

 private:
  enum class Stance : std::uint8_t { unknown, believed, denied };

  void note_atoms(const logic::Guard& guard) {
    logic::for_each_atom(guard, [&](const Term& atom) {
      // A value that the answer gives is new, so nothing is believed of it yet.
      if (!atom.is_ground() || atom.has_expression() || comes_from(atom, Unknown::answer)) return;
      if (std::ranges::count(atoms_, atom, &Entry::first) == 0) atoms_.emplace_back(atom, Stance::unknown);
    });
  }

  void note_atoms(const Service& service, const Bindings& bindings) {
    for (const Formula& output : service.achieves) note_atoms(logic::substitute(output, bindings));
    note_atoms(logic::substitute(service.needs, bindings));
    note_atoms(logic::substitute(service.precondition, bindings));
  }

  /// Counts in base three, the first atom fastest.
  bool advance() {
    for (auto& [atom, stance] : atoms_) {
      stance = stance == Stance::unknown    ? Stance::believed
               : stance == Stance::believed ? Stance::denied
                                            : Stance::unknown;
      if (stance != Stance::unknown) return true;
    }
    return false;
  }

  /// Gives `beliefs` the stances. Returns whether the laws allow that, and the call can then be made.
  bool suppose(Beliefs& beliefs) {
    constexpr std::size_t effort_per_atom = 100;
    budget_.spend(atoms_.size() * effort_per_atom);
    std::vector<Formula> literals;
    for (const auto& [atom, stance] : atoms_) {
      beliefs.forget(atom);
      beliefs.forget(logic::opposite(atom));
      if (stance != Stance::unknown)
        literals.push_back(stance == Stance::believed ? atom : logic::opposite(atom));
    }
    if (!beliefs.revise(Term::make(logic::Kind::conjunction, std::move(literals)))) return false;
    const Service& service = situation_.catalog[service_];
    logic::Query query(beliefs, situation_.now);
    const auto holds = [&](const Formula& formula) { return formula.is_ground() && query.first(formula); };
    if (holds(logic::opposite(logic::substitute(service.precondition, case_.bindings)))) return false;
    // A comparison of values that are not known may well hold.
    const logic::Guard needs = logic::substitute(service.needs, case_.bindings);
    return std::ranges::all_of(
        needs.is(logic::Kind::all) ? needs.args() : std::span(&needs, 1), [&](const logic::Guard& part) {
          const bool is_about_beliefs = logic::is_formula(part.is(logic::Kind::unless) ? part.arg(0) : part);
          return !is_about_beliefs || part.has_expression() || query.first(part);
        });
  }

  std::vector<Formula> state_of(const Beliefs& beliefs) const {
    std::vector<Formula> state;
    for (const auto& [atom, stance] : atoms_) {
      // What is required and not known to be false does not stand in the way.
      const bool is_required = std::ranges::count(required(), atom) > 0;
      if (stance != Stance::unknown || !is_required)
        state.push_back(beliefs.entails(atom) ? atom : logic::opposite(atom));
    }
    return state;
  }

  std::vector<Formula> required() const {
    return logic::conjuncts(logic::substitute(situation_.catalog[service_].precondition, case_.bindings));
  }

  using Entry = std::pair<Term, Stance>;

  const Situation& situation_;
  ServiceIndex service_;
  Case case_;
  std::vector<Entry> atoms_;
  Budget budget_{max_check_effort, check_work};
};

}  // namespace

Safety check_safety(const Situation& situation, ServiceIndex service, std::span<const Term> arguments,
                    const Formula& fallback) {
  const Service& described = situation.catalog[service];
  std::vector<Term> filled(arguments.begin(), arguments.end());
  filled.resize(described.parameters.size());
  // An argument that is still to be computed may be anything.
  for (std::size_t i = 0; i < filled.size(); ++i) {
    if (filled[i].has_expression() || filled[i].is_wildcard())
      filled[i] = Term::variable(fmt::format("_{}", i + 1));
  }
  const Term pattern = Term::compound(described.name, std::move(filled));
  Safety undecided{.verdict = Verdict::undecided, .call = pattern};
  try {
    Case general = case_of(situation, described, pattern, freeze(pattern, Unknown::argument), fallback);
    if (is_named(situation.world, described.name)) {
      if (std::optional<Safety> safety = judge_by_laws(situation, described, pattern, general))
        return std::move(*safety);
    }
    if (!described.alters_world()) return {.call = pattern, .has_one_plan = true};
    if (described.achieves.empty()) return counterexample(Verdict::unsafe, pattern, {});
    return PlainJudge(situation, service, std::move(general)).judge();
  } catch (const logic::LimitError& error) {
    undecided.detail = error.what();
    return undecided;
  }
}

std::vector<std::pair<std::uint32_t, std::string>> doubts_about(const Situation& situation) {
  std::vector<std::pair<std::uint32_t, std::string>> doubts;
  if (situation.world.laws().empty()) return doubts;
  const WorldIndex& index = situation.world.index();
  try {
    // One call with unknown arguments stands for all those that a law without `for` is about.
    std::vector<Term> calls;
    for (const LawShape& law : index.laws()) {
      if (law.opening == LawShape::Opening::call) calls.push_back(freeze(*law.call, Unknown::argument));
    }
    const std::shared_ptr<const Description> ground = index.ground(calls, situation.beliefs, situation.now);
    const Description& description = *ground;
    Budget budget(max_check_effort, "the check of the world's laws");

    const State believed = believed_state(description, situation.beliefs, situation.now);
    if (const Rule* broken = description.broken_by(believed)) {
      const std::expected<State, std::string> state =
          closed_state(description, believed, situation.beliefs, budget);
      if (!state) return {{broken->line, state.error()}};
      for (Fluent fluent = 0; fluent < believed.size(); ++fluent) {
        const Formula overruled = literal_of(description, fluent, !(*state)[fluent]);
        if (!situation.beliefs.entails(overruled)) continue;
        doubts.emplace_back(broken->line,
                            fmt::format("the declared beliefs break a static law, so {} is taken to be false",
                                        logic::to_short_text(overruled)));
        break;
      }
    }

    std::vector<Action> actions;
    actions.reserve(description.actions().size());
    for (Action action = 0; action < description.actions().size(); ++action) actions.push_back(action);
    std::set<logic::Predicate> doubted;
    for (Fluent fluent = 0; fluent < believed.size(); ++fluent) {
      const Term& atom = description.fluents()[fluent];
      if (doubted.contains(logic::Predicate::of(atom))) continue;
      const std::optional<Action> action =
          leaves_uncaused(description, fluent, actions, std::nullopt, budget);
      if (!action) continue;
      doubted.insert(logic::Predicate::of(atom));
      doubts.emplace_back(description.rules()[description.rules_about(fluent).front()].line,
                          fmt::format("{0} may have no cause after {1}, which rules that call out; if it "
                                      "keeps its value, say `inertial {0};`",
                                      logic::to_short_text(thaw(atom)),
                                      logic::to_short_text(thaw(description.actions()[*action]))));
    }
  } catch (const logic::LimitError& error) {
    doubts.emplace_back(index.laws().front().line, error.what());
  }
  return doubts;
}

}  // namespace goalflow::services
