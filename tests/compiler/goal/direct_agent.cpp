#include "tests/compiler/goal/direct_agent.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace goalflow::tests::direct {
namespace {

constexpr std::string_view constants = "ab";

/// The values of X, Y and Z.
std::vector<std::string> valuations() { return {"aaa", "aab", "aba", "abb", "baa", "bab", "bba", "bbb"}; }

std::string ground(std::string atom, const std::string& values) {
  for (char& letter : atom) {
    if (letter >= 'X' && letter <= 'Z') letter = values[letter - 'X'];
  }
  return atom;
}

bool holds(const Conjunction& formula, const Facts& model, const std::string& values) {
  return std::ranges::all_of(formula, [&](const Literal& literal) {
    return model.contains(ground(literal.atom, values)) == literal.is_positive;
  });
}

Facts model_of(Facts facts, const Agent& agent) {
  for (const Derivation& rule : agent.knowledge) {
    for (const std::string& values : valuations()) {
      if (holds(rule.body, facts, values)) facts.insert(ground(rule.head, values));
    }
  }
  return facts;
}

/// Definition 2.
bool holds(const MentalLiteral& literal, const Agent& agent, const std::string& values) {
  const auto entails = [&](const Facts& facts) {
    return holds(literal.formula, model_of(facts, agent), values);
  };
  return (literal.is_goal ? std::ranges::any_of(agent.state.goals, entails) : entails(agent.state.beliefs)) ==
         literal.is_positive;
}

MentalState without_achieved(MentalState state, const Agent& agent) {
  const Facts believed = model_of(state.beliefs, agent);
  std::erase_if(state.goals, [&](const Facts& goal) { return std::ranges::includes(believed, goal); });
  return state;
}

Facts facts_of(const Conjunction& formula, const std::string& values) {
  Facts facts;
  for (const Literal& literal : formula) facts.insert(ground(literal.atom, values));
  return facts;
}

/// Definition 3.
void perform(const ActionSpec& spec, char argument, const Agent& agent, std::set<MentalState>& states) {
  for (const std::string& values : valuations()) {
    if (values[0] != argument || !holds(spec.pre, model_of(agent.state.beliefs, agent), values)) continue;
    MentalState next = agent.state;
    for (const Literal& literal : spec.post) {
      if (!literal.is_positive) next.beliefs.erase(ground(literal.atom, values));
    }
    for (const Literal& literal : spec.post) {
      if (literal.is_positive) next.beliefs.insert(ground(literal.atom, values));
    }
    states.insert(without_achieved(next, agent));
  }
}

/// Writes formulas in which each variable first stands in a positive literal.
class Writer {
 public:
  explicit Writer(Dice& dice, std::string bound = "") : dice_(dice), bound_(std::move(bound)) {}

  char term(bool may_bind = false) {
    if (may_bind && dice_.percent(60)) {
      bound_ += dice_.pick(std::string_view("XYZ"));
      return bound_.back();
    }
    return !bound_.empty() && dice_.percent(70) ? dice_.pick(bound_) : dice_.pick(constants);
  }

  /// Of the three stored predicates, and the first `derived` of `d` and `e`.
  std::string atom(std::size_t derived, bool may_bind = false) {
    const char name = std::string_view("pqrde")[dice_.below(3 + derived)];
    if (name == 'p') return "p";
    const char first = term(may_bind);
    return name == 'r' ? fmt::format("r({}, {})", first, term(may_bind)) : fmt::format("{}({})", name, first);
  }

  Conjunction formula(std::size_t derived, bool may_bind, std::size_t negated_percent) {
    Conjunction literals(dice_.between(1, 2));
    for (Literal& literal : literals) {
      literal.is_positive = !dice_.percent(negated_percent);
      literal.atom = atom(derived, may_bind && literal.is_positive);
    }
    return literals;
  }

 private:
  Dice& dice_;
  std::string bound_;
};

Rule random_rule(Dice& dice, std::size_t actions) {
  Writer writer(dice);
  Rule rule;
  rule.condition.resize(dice.pick({1, 1, 2, 3}));
  for (MentalLiteral& literal : rule.condition) {
    literal.is_goal = dice.percent(50);
    literal.is_positive = dice.percent(75);
    literal.formula = writer.formula(2, literal.is_positive, 20);
  }
  rule.kind = dice.pick({Rule::Kind::action, Rule::Kind::action, Rule::Kind::adopt, Rule::Kind::drop});
  rule.action = dice.below(actions);
  rule.argument = writer.term();
  rule.formula = writer.formula(2, false, 0);
  return rule;
}

std::string to_text(const Conjunction& formula) {
  std::string text;
  for (const auto& [atom, is_positive] : formula)
    text += (text.empty() ? "" : ", ") + (is_positive ? atom : "not(" + atom + ")");
  return text;
}

std::string to_text(const Rule& rule) {
  std::vector<std::string> parts;
  for (const MentalLiteral& literal : rule.condition) {
    const std::string atom =
        fmt::format("{}({})", literal.is_goal ? "goal" : "bel", to_text(literal.formula));
    parts.push_back(literal.is_positive ? atom : "not(" + atom + ")");
  }
  const std::string action =
      rule.kind == Rule::Kind::action
          ? fmt::format("act{}({})", rule.action, rule.argument)
          : fmt::format("{}({})", rule.kind == Rule::Kind::adopt ? "adopt" : "drop", to_text(rule.formula));
  return fmt::format("if {} then {}.\n", fmt::join(parts, ", "), action);
}

}  // namespace

Agent random_agent(Dice& dice) {
  Agent agent;
  for (const std::size_t level : {0, 0, 1}) {
    Writer writer(dice);
    Conjunction body = writer.formula(level, true, 25);
    agent.knowledge.emplace_back(fmt::format("{}({})", "de"[level], writer.term()), std::move(body));
  }
  agent.actions.resize(dice.between(1, 3));
  for (ActionSpec& spec : agent.actions) {
    Writer writer(dice, "X");
    if (dice.percent(70)) spec.pre = writer.formula(2, true, 30);
    spec.post = writer.formula(0, false, 40);
    std::ranges::move(writer.formula(0, false, 40), std::back_inserter(spec.post));
  }
  agent.program.resize(dice.between(10, 16));
  for (Rule& rule : agent.program) rule = random_rule(dice, agent.actions.size());
  for (std::size_t count = dice.between(3, 8); count > 0; --count)
    agent.state.beliefs.insert(Writer(dice).atom(0));
  for (std::size_t count = dice.between(4, 8); count > 0; --count)
    agent.state.goals.insert(facts_of(Writer(dice).formula(dice.below(3), false, 0), ""));
  agent.state = without_achieved(agent.state, agent);
  return agent;
}

std::string to_text(const Agent& agent) {
  std::string text = ":main: random {\n:beliefs{\n";
  for (const std::string& fact : agent.state.beliefs) text += fact + ".\n";
  for (const Derivation& rule : agent.knowledge) text += rule.head + " :- " + to_text(rule.body) + ".\n";
  text += "}\n:goals{\n";
  for (const Facts& goal : agent.state.goals) text += fmt::format("{}.\n", fmt::join(goal, ", "));
  text += "}\n:program{\n";
  for (const Rule& rule : agent.program) text += to_text(rule);
  text += "}\n:actionspec{\n";
  for (std::size_t index = 0; const ActionSpec& spec : agent.actions)
    text += fmt::format("act{}(X) {{ :pre{{ {} }} :post{{ {} }} }}\n", index++, to_text(spec.pre),
                        to_text(spec.post));
  // `reset` is never enabled. It makes every predicate one that the agent changes, so that no belief counts
  // in a goal.
  return text +
         "}\n:program{ if false then reset. }\n:actionspec{ reset { :post{ p, q(a), r(a, a) } } }\n}\n";
}

std::set<MentalState> next_states(const Agent& agent) {
  std::set<MentalState> states;
  for (const Rule& rule : agent.program) {
    for (const std::string& values : valuations()) {
      if (!std::ranges::all_of(rule.condition,
                               [&](const MentalLiteral& part) { return holds(part, agent, values); }))
        continue;
      if (rule.kind == Rule::Kind::action) {
        perform(agent.actions[rule.action], ground({rule.argument}, values)[0], agent, states);
        continue;
      }
      MentalState next = agent.state;
      if (rule.kind == Rule::Kind::adopt) {
        next.goals.insert(facts_of(rule.formula, values));
      } else {
        std::erase_if(next.goals,
                      [&](const Facts& goal) { return holds(rule.formula, model_of(goal, agent), values); });
      }
      states.insert(without_achieved(next, agent));
    }
  }
  return states;
}

}  // namespace goalflow::tests::direct
