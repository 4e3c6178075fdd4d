// Ground formulas in a SAT solver.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>

#include "logic/term.hpp"

namespace CaDiCaL {
class Solver;
}

namespace goalflow::logic {

/// One question may cost the solver this many conflicts; more throws LimitError.
inline constexpr int max_sat_conflicts = 200'000;

/// An incremental solver. Atoms are compared as terms.
class Sat {
 public:
  /// A solver variable or its negation.
  using Literal = int;

  Sat();
  ~Sat();
  Sat(const Sat&) = delete;
  Sat& operator=(const Sat&) = delete;

  /// A variable that nothing constrains yet.
  Literal new_variable() { return ++last_variable_; }
  /// A literal that is true exactly when `formula` is.
  Literal encode(const Formula& formula);
  /// Requires that one of `literals` is true.
  void add_clause(std::span<const Literal> literals);
  void require(Literal literal) { add_clause({&literal, 1}); }
  void require(const Formula& formula) { require(encode(formula)); }

  /// Whether the requirements can hold together with `assumptions`.
  bool solve(std::span<const Literal> assumptions = {});
  bool solve(Literal assumption) { return solve({&assumption, 1}); }
  /// As `solve`, for a caller with a bound of its own: nothing when `conflicts` do not settle the question.
  /// Takes off `conflicts` those that it had.
  std::optional<bool> solve_within(std::span<const Literal> assumptions, int& conflicts);
  /// The value of `literal` in the model that `solve` has just found.
  bool is_true(Literal literal);
  /// Whether `solve`, which has just found no model, used this one of its assumptions to show that.
  bool has_used(Literal assumption);

 private:
  Literal define(const Formula& formula);
  Literal all_of(std::span<const Literal> operands);

  std::unique_ptr<CaDiCaL::Solver> solver_;
  std::unordered_map<Term, Literal> literals_;
  Literal last_variable_ = 0;
};

}  // namespace goalflow::logic
