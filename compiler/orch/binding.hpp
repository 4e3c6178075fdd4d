// Which variables of a term are bound, reading left to right.
#pragma once

#include <functional>
#include <unordered_set>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::compiler {

/// The variables that surely have a value at some point of a declaration.
class Bound {
 public:
  /// `on_unbound` is told of each variable, `_` included, whose value is needed before it has one.
  explicit Bound(std::function<void(const logic::Term&)> on_unbound) : on_unbound_(std::move(on_unbound)) {}

  bool contains(const logic::Term& variable) const { return variables_.contains(variable); }
  /// Whether `term` will be ground.
  bool closes(const logic::Term& term) const;

  /// The value of `term` is needed.
  void need(const logic::Term& term);
  /// `pattern` is matched, which binds its variables, bar those inside an expression.
  void match(const logic::Term& pattern);
  void solve(const logic::Guard& guard);
  /// `goal` is reached, which binds the variables of its atom and its `where`.
  void reach(const logic::Goal& goal);

  /// Runs `body`, then unbinds what it bound and returns those variables.
  std::vector<logic::Term> tentatively(const std::function<void()>& body);

 private:
  void add(const logic::Term& variable);

  std::unordered_set<logic::Term> variables_;
  /// The same variables, in the order in which they were bound.
  std::vector<logic::Term> trail_;
  std::function<void(const logic::Term&)> on_unbound_;
};

/// Reports `variable` as unbound at its first occurrence from `start` on.
void report_unbound(const logic::Term& variable, const logic::Location& start, std::string hint,
                    logic::Diagnostics& diagnostics);

/// Reports an expression in the head of a rule, action or derived predicate, where only patterns can stand.
void check_head(const logic::Term& head, const logic::Location& where, logic::Diagnostics& diagnostics);

}  // namespace goalflow::compiler
