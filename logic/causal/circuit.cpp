#include "logic/causal/circuit.hpp"

#include <algorithm>

namespace goalflow::logic::causal {

Frame frame_of(const State& state) {
  Frame frame;
  frame.reserve(state.size());
  for (const bool value : state) frame.push_back(signed_as(value));
  return frame;
}

Frame overlay(Frame frame, const PartialState& values) {
  for (Fluent fluent = 0; fluent < frame.size(); ++fluent) {
    if (values[fluent]) frame[fluent] = signed_as(*values[fluent]);
  }
  return frame;
}

Circuit::Circuit(Budget& budget) : budget_(budget) {
  constexpr std::size_t effort_per_solver = 1000;
  budget_.spend(effort_per_solver);
  sat_.require(fresh());
}

void Circuit::add(std::span<const Literal> literals) {
  clause_.clear();
  for (const Literal literal : literals) {
    if (literal == yes) return;
    if (literal != no) clause_.push_back(literal);
  }
  budget_.spend(clause_.size() + 1);
  sat_.add_clause(clause_);
}

Literal Circuit::all_of(std::span<const Literal> literals) {
  inputs_.clear();
  for (const Literal literal : literals) {
    if (literal == no || (!inputs_.empty() && literal == -inputs_.back())) return no;
    if (literal != yes && (inputs_.empty() || literal != inputs_.back())) inputs_.push_back(literal);
  }
  if (inputs_.size() <= 1) return inputs_.empty() ? yes : inputs_.front();
  const Literal gate = fresh();
  for (Literal& input : inputs_) {
    add({-gate, input});
    input = -input;
  }
  inputs_.push_back(gate);
  add(inputs_);
  return gate;
}

Literal Circuit::same(Literal a, Literal b) {
  if (std::abs(a) == std::abs(b)) return signed_as(a == b);
  if (std::abs(a) == yes || std::abs(b) == yes) return a * b;
  const Literal gate = fresh();
  for (const Literal side : {yes, no}) {
    add({-gate, side * a, -side * b});
    add({gate, side * a, side * b});
  }
  return gate;
}

Literal Circuit::same(const Frame& a, const Frame& b) {
  Frame agreements(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) agreements[i] = same(a[i], b[i]);
  return all_of(agreements);
}

Literal Circuit::encode(const Condition& condition, const Frame& fluents, const Frame& actions) {
  const bool sign = !condition.negated;
  if (condition.kind == Condition::Kind::fluent) return signed_as(sign, fluents[condition.index]);
  if (condition.kind == Condition::Kind::action) return signed_as(sign, actions[condition.index]);
  if (condition.parts.empty()) return signed_as(sign);
  budget_.spend(condition.parts.size());
  std::vector<Literal> parts;
  parts.reserve(condition.parts.size());
  for (const Condition& part : condition.parts) parts.push_back(encode(part, fluents, actions));
  return signed_as(sign, condition.kind == Condition::Kind::all ? all_of(parts) : same(parts[0], parts[1]));
}

bool Circuit::solve(std::span<const Literal> assumptions) {
  // What a conflict costs grows with what there is to propagate.
  const std::size_t effort_per_conflict = 50 + (variables_ / 16);
  budget_.spend(effort_per_conflict + variables_);
  const auto allowed = static_cast<int>(budget_.left() / effort_per_conflict);
  int left = allowed;
  const std::optional<bool> verdict = sat_.solve_within(assumptions, left);
  if (!verdict) budget_.exhaust();
  budget_.spend((allowed - left) * effort_per_conflict);
  if (!*verdict) return false;
  model_.resize(variables_ + 1);
  for (Literal variable = 1; variable <= variables_; ++variable) model_[variable] = sat_.is_true(variable);
  return true;
}

State Circuit::values(const Frame& frame) const {
  State state(frame.size());
  for (std::size_t i = 0; i < frame.size(); ++i) state[i] = value(frame[i]);
  return state;
}

void grant(std::span<const Literal> wishes, std::vector<Literal>& granted,
           const std::function<bool(std::span<const Literal>)>& solve) {
  granted.insert(granted.end(), wishes.begin(), wishes.end());
  if (wishes.empty() || solve(granted)) return;
  granted.resize(granted.size() - wishes.size());
  if (wishes.size() == 1) return granted.push_back(-wishes.front());
  grant(wishes.first(wishes.size() / 2), granted, solve);
  grant(wishes.subspan(wishes.size() / 2), granted, solve);
}

}  // namespace goalflow::logic::causal
