#include "logic/sat.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cadical.hpp>
#include <vector>

#include "logic/effort.hpp"
#include "logic/formula.hpp"

namespace goalflow::logic {
namespace {

/// Counts a solver's conflicts while it lives, by the clauses learned from them.
class ConflictCounter : public CaDiCaL::Learner {
 public:
  explicit ConflictCounter(CaDiCaL::Solver& solver) : solver_(solver) { solver_.connect_learner(this); }
  ~ConflictCounter() override { solver_.disconnect_learner(); }
  ConflictCounter(const ConflictCounter&) = delete;
  ConflictCounter& operator=(const ConflictCounter&) = delete;

  bool learning(int /*size*/) override {
    ++count_;
    return false;
  }
  void learn(int /*literal*/) override {}
  int count() const { return count_; }

 private:
  CaDiCaL::Solver& solver_;
  int count_ = 0;
};

}  // namespace

Sat::Sat() : solver_(std::make_unique<CaDiCaL::Solver>()) {
  solver_->set("quiet", 1);
  // Profiling asks the kernel for the time around every call.
  solver_->set("profile", 0);
}

Sat::~Sat() = default;

Sat::Literal Sat::encode(const Formula& formula) {
  if (formula.is(Kind::negation)) return -encode(formula.arg(0));
  if (const auto known = literals_.find(formula); known != literals_.end()) return known->second;
  const Literal literal = define(formula);
  literals_.emplace(formula, literal);
  return literal;
}

Sat::Literal Sat::define(const Formula& formula) {
  if (formula.is(Kind::boolean)) return formula.is_true() ? all_of({}) : -all_of({});
  if (!is_connective(formula)) return ++last_variable_;
  std::vector<Literal> operands;
  for (const Formula& operand : formula.args()) operands.push_back(encode(operand));
  if (formula.is(Kind::conjunction)) return all_of(operands);
  if (formula.is(Kind::disjunction)) {
    for (Literal& operand : operands) operand = -operand;
    return -all_of(operands);
  }
  const Literal forward = -all_of(std::array{operands[0], -operands[1]});
  if (formula.is(Kind::implication)) return forward;
  return all_of(std::array{forward, -all_of(std::array{-operands[0], operands[1]})});
}

Sat::Literal Sat::all_of(std::span<const Literal> operands) {
  const Literal all = ++last_variable_;
  std::vector<Literal> converse{all};
  for (const Literal operand : operands) {
    add_clause(std::array{-all, operand});
    converse.push_back(-operand);
  }
  add_clause(converse);
  return all;
}

void Sat::add_clause(std::span<const Literal> literals) {
  for (const Literal literal : literals) solver_->add(literal);
  solver_->add(0);
}

bool Sat::solve(std::span<const Literal> assumptions) {
  int conflicts = max_sat_conflicts;
  if (const std::optional<bool> verdict = solve_within(assumptions, conflicts)) return *verdict;
  throw LimitError(
      fmt::format("a question about the beliefs is too hard: the SAT solver passed its limit of {} conflicts",
                  max_sat_conflicts));
}

std::optional<bool> Sat::solve_within(std::span<const Literal> assumptions, int& conflicts) {
  constexpr int undecided = 0;
  constexpr int satisfiable = 10;
  solver_->reserve(last_variable_);
  for (const Literal assumption : assumptions) solver_->assume(assumption);
  constexpr std::size_t effort_per_conflict = 50;
  Effort::spend(effort_per_conflict + last_variable_);
  const auto allowed =
      static_cast<int>(std::min<std::size_t>(conflicts, Effort::left() / effort_per_conflict));
  solver_->limit("conflicts", allowed);
  const ConflictCounter counter(*solver_);
  const int verdict = solver_->solve();
  if (verdict == undecided && allowed < conflicts) throw Effort::Exhausted{};
  conflicts -= std::min(conflicts, counter.count());
  return verdict == undecided ? std::nullopt : std::optional(verdict == satisfiable);
}

// Versions of CaDiCaL differ on the sign that `val` gives a negative literal.
bool Sat::is_true(Literal literal) { return (solver_->val(std::abs(literal)) > 0) == (literal > 0); }

bool Sat::has_used(Literal assumption) { return solver_->failed(assumption); }

}  // namespace goalflow::logic
