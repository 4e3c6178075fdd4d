#include "logic/causal/unrolling.hpp"

#include <algorithm>
#include <array>

namespace goalflow::logic::causal {

Frame Unrolling::any_state() {
  Frame state(description_.fluents().size());
  for (Literal& value : state) value = -fresh();
  for (const Rule& rule : description_.rules()) {
    if (!rule.is_static) continue;
    const Literal condition = encode(rule.condition, state);
    add({-condition, encode(rule.head, state)});
  }
  return state;
}

Frame Unrolling::only(Action action) const {
  Frame actions(description_.actions().size(), no);
  actions[action] = yes;
  return actions;
}

Unrolling::Choice Unrolling::choose(std::span<const Action> options) {
  Choice choice{.actions = Frame(description_.actions().size(), no)};
  choice.up_to.reserve(options.size());
  Literal earlier = no;
  for (const Action option : options) {
    const Literal so_far = option == options.back() ? yes : fresh();
    add({-earlier, so_far});
    choice.actions[option] = all_of({so_far, -earlier});
    choice.up_to.push_back(so_far);
    earlier = so_far;
  }
  add({earlier});
  return choice;
}

Frame Unrolling::step(const Frame& from, const Frame& actions, Literal guard) {
  const std::vector<Rule>& rules = description_.rules();
  budget().spend(rules.size());
  Step step{.guard = guard, .bodies = std::vector<Body>(rules.size())};
  for (std::size_t i = 0; i < rules.size(); ++i) {
    Body& body = step.bodies[i];
    body.call = rules[i].call ? actions[*rules[i].call] : yes;
    if (body.call != no) body.before = encode(rules[i].before, from, actions);
  }
  step.to = next_state(step.bodies);
  for (std::size_t i = 0; i < rules.size(); ++i) {
    Body& body = step.bodies[i];
    if (body.before == no) continue;
    body.condition = encode(rules[i].condition, step.to);
    const Literal head = encode(rules[i].head, step.to);
    if (head != body.condition) add({-guard, -body.call, -body.before, -body.condition, head});
  }
  for (Fluent fluent = 0; fluent < from.size(); ++fluent) require_cause(fluent, step);
  if (!description_.is_definite()) steps_.push_back(step);
  return std::move(step.to);
}

// A fluent gets a constant where one value is surely caused, or the other cannot be.
Frame Unrolling::next_state(const std::vector<Body>& bodies) {
  Frame to(description_.fluents().size());
  for (Fluent fluent = 0; fluent < to.size(); ++fluent) {
    std::array possible{!description_.is_definite(fluent), !description_.is_definite(fluent)};
    for (const std::uint32_t position : description_.rules_about(fluent)) {
      const Rule& rule = description_.rules()[position];
      const Body& body = bodies[position];
      if (body.before == no || rule.head.kind != Condition::Kind::fluent) continue;
      possible[rule.head.negated ? 0 : 1] = true;
      if (body.call == yes && body.before == yes && rule.condition.is_constant(true)) {
        possible[rule.head.negated ? 1 : 0] = false;
        break;
      }
    }
    to[fluent] = possible[0] && possible[1] ? fresh() : signed_as(possible[1]);
  }
  return to;
}

void Unrolling::require_cause(Fluent fluent, Step& step) {
  const Literal variable = step.to[fluent];
  std::vector<Literal> causes;
  for (const bool value : {true, false}) {
    const Literal literal = signed_as(value, variable);
    if (literal == no) continue;
    step.to[fluent] = signed_as(!value);
    causes = {-step.guard, -literal};
    for (const std::uint32_t position : description_.rules_about(fluent)) {
      const Body& body = step.bodies[position];
      if (body.condition == no) continue;
      const Literal breaks = -encode(description_.rules()[position].head, step.to);
      causes.push_back(
          all_of({body.call, body.before, body.condition == literal ? yes : body.condition, breaks}));
    }
    add(causes);
  }
  step.to[fluent] = variable;
}

Literal Unrolling::fires(const Rule& rule, const Frame& from, const Frame& actions, const Frame& to) {
  const Literal call = rule.call ? actions[*rule.call] : yes;
  if (call == no) return no;
  return all_of({call, encode(rule.before, from, actions), encode(rule.condition, to)});
}

Literal Unrolling::is_no_step(const Frame& from, const Frame& actions, const Frame& to) {
  const std::vector<Rule>& rules = description_.rules();
  budget().spend(rules.size());
  std::vector<Literal> virtues;
  std::vector<Literal> fired(rules.size());
  for (std::size_t i = 0; i < rules.size(); ++i) {
    fired[i] = fires(rules[i], from, actions, to);
    if (fired[i] != no) virtues.push_back(-all_of({fired[i], -encode(rules[i].head, to)}));
  }
  Frame rival = to;
  std::vector<Literal> silent;
  for (Fluent fluent = 0; fluent < to.size(); ++fluent) {
    if (!description_.is_definite(fluent)) {
      rival[fluent] = fresh();
      continue;
    }
    silent.clear();
    for (const std::uint32_t position : description_.rules_about(fluent)) silent.push_back(-fired[position]);
    virtues.push_back(-all_of(silent));
  }
  if (!description_.is_definite()) {
    const Literal has_rival = fresh();
    add({-has_rival, -same(rival, to)});
    for (std::size_t i = 0; i < rules.size(); ++i) {
      if (fired[i] != no) add({-has_rival, -fired[i], encode(rules[i].head, rival)});
    }
    virtues.push_back(-has_rival);
  }
  return -all_of(virtues);
}

bool Unrolling::solve(std::span<const Literal> assumptions) {
  std::vector<bool> last_explained = model_;
  while (Circuit::solve(assumptions)) {
    bool is_explained = true;
    for (const Step& step : steps_) {
      const std::vector<Fluent> loose = value(step.guard) ? loose_fluents(step) : std::vector<Fluent>();
      if (loose.empty()) continue;
      forbid_flipping(loose, step);
      is_explained = false;
    }
    if (is_explained) return true;
  }
  model_ = std::move(last_explained);
  return false;
}

std::vector<Fluent> Unrolling::loose_fluents(const Step& step) {
  const std::vector<Rule>& rules = description_.rules();
  budget().spend(rules.size());
  const State state = values(step.to);
  State is_open(state.size(), true);
  std::vector<const Condition*> heads;
  for (std::size_t i = 0; i < rules.size(); ++i) {
    const Body& body = step.bodies[i];
    if (!value(body.call) || !value(body.before) || !value(body.condition)) continue;
    if (rules[i].head.kind == Condition::Kind::fluent) {
      is_open[rules[i].head.index] = false;
    } else {
      heads.push_back(&rules[i].head);
    }
  }
  // No single fluent can be flipped, or this were no model.
  if (std::ranges::count(is_open, true) < 2) return {};

  Circuit reduct(budget());
  const Frame actual = frame_of(state);
  Frame rival = actual;
  std::vector<Literal> unchanged;
  for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
    if (!is_open[fluent]) continue;
    rival[fluent] = reduct.fresh();
    unchanged.push_back(signed_as(state[fluent], rival[fluent]));
  }
  for (const Condition* head : heads) reduct.add({reduct.encode(*head, rival)});
  reduct.add({-reduct.same(rival, actual)});
  if (!reduct.solve()) return {};
  // The fewer are flipped, the more their clause says.
  std::vector<Literal> granted;
  grant(unchanged, granted, [&](std::span<const Literal> assumed) { return reduct.solve(assumed); });
  std::vector<Fluent> loose;
  for (Fluent fluent = 0; fluent < state.size(); ++fluent) {
    if (reduct.value(rival[fluent]) != state[fluent]) loose.push_back(fluent);
  }
  return loose;
}

void Unrolling::forbid_flipping(std::span<const Fluent> fluents, const Step& step) {
  Frame flipped = step.to;
  for (const Fluent fluent : fluents) flipped[fluent] = -flipped[fluent];
  std::vector<Literal> objections{-step.guard};
  for (const Fluent fluent : fluents) {
    for (const std::uint32_t position : description_.rules_about(fluent)) {
      const Body& body = step.bodies[position];
      if (body.condition == no) continue;
      const Literal breaks = -encode(description_.rules()[position].head, flipped);
      objections.push_back(all_of({body.call, body.before, body.condition, breaks}));
    }
  }
  add(objections);
}

}  // namespace goalflow::logic::causal
