// The one immutable tree in which values, formulas, guards and goals are held.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace goalflow::logic {

/// No term nests deeper, so code may recurse over terms.
inline constexpr std::size_t max_term_depth = 256;

/// No term is larger when written out, counting its text and eight bytes for each part.
inline constexpr std::size_t max_term_bytes = std::size_t{256} * 1024 * 1024;

/// A stated limit was passed. The message names the limit.
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The comment on each kind gives its text; A, B and so on are its `args()`, in order.
enum class Kind : std::uint8_t {
  // Values.
  null,
  boolean,
  integer,
  decimal,   ///< any other number, exactly; `text()` is its JSON spelling
  string,    ///< `text()` is UTF-8 and may hold NUL
  compound,  ///< `name` or `name(A, B)`; also an atom of a formula
  list,      ///< `[A, B]`
  object,    ///< `{A: B, C: D}`, keys and values in turn, in written order
  variable,  ///< `Name`, `_`, `$`, `$status` or `$headers`

  // Expressions, which `evaluate` turns into values.
  cons,       ///< `[A, B | C]`
  field,      ///< `A.name` and `A[B]`
  function,   ///< `string.upper(A)`; `text()` is the dotted name
  negate,     ///< `-A`
  add,        ///< `A + B`
  subtract,   ///< `A - B`
  multiply,   ///< `A * B`
  divide,     ///< `A / B`
  remainder,  ///< `A % B`

  // Connectives of formulas.
  negation,     ///< `~A`
  conjunction,  ///< `A and B and C`
  disjunction,  ///< `A or B or C`
  implication,  ///< `A -> B`
  equivalence,  ///< `A <-> B`

  // Conditions of guards.
  equal,          ///< `A = B`, which also binds
  unequal,        ///< `A != B`
  less,           ///< `A < B`
  less_equal,     ///< `A <= B`
  greater,        ///< `A > B`
  greater_equal,  ///< `A >= B`
  member,         ///< `A in B`
  unless,         ///< `not A`
  all,            ///< `A, B, C`

  // Goals. B, a guard, is optional.
  achieve,  ///< `!A where B`
  test,     ///< `?A where B`

  // Conditions that only workflows use.
  any,      ///< `A; B; C`: one of the guards holds
  reaches,  ///< `A reaches B`: formula A reaches goal B
  pending,  ///< `pending A`: the top-level goal or task A is not achieved yet

  /// In a search, a value that only a real answer can give. It is ground, and no text or JSON reads as one.
  placeholder,
};

/// Copies share one node. Numbers are equal by value (`5` and `5.0`), objects whatever the order of their
/// keys. Building a term beyond `max_term_depth` or `max_term_bytes` throws LimitError.
class Term {
 public:
  /// `null`.
  Term();

  static Term boolean(bool value);
  static Term integer(std::int64_t value);
  /// The number that `json_number` spells: an integer where it is written as one and fits, else a decimal.
  /// Throws std::invalid_argument on any other text.
  static Term number(std::string_view json_number);
  static Term string(std::string text);
  static Term compound(std::string name, std::vector<Term> args = {});
  static Term list(std::vector<Term> items);
  /// Of members with the same key, the last one counts.
  static Term object(std::vector<std::pair<std::string, Term>> members);
  /// `serial`, which `as_integer()` returns, tells apart variables of one name during unification.
  static Term variable(std::string name, std::int64_t serial = 0);
  static Term function(std::string name, std::vector<Term> args);
  /// Stands for the variable `name` in the answer to `origin`, of which it keeps just a hash unless that is
  /// an integer.
  static Term placeholder(std::string name, Term origin);
  /// Any kind that has operands and no text. A conjunction, disjunction, `all` or `any` absorbs operands of
  /// its own kind, is its operand when it has one, and is `true` or `false` when it has none.
  static Term make(Kind kind, std::vector<Term> args);

  /// The same kind and text over other operands.
  Term with_args(std::vector<Term> args) const;

  /// The same, with `change` applied to each operand.
  template <typename Change>
  Term map(const Change& change) const {
    std::vector<Term> changed;
    changed.reserve(arity());
    for (const Term& operand : args()) changed.push_back(change(operand));
    return with_args(std::move(changed));
  }

  Kind kind() const { return node_->kind; }
  bool is(Kind kind) const { return node_->kind == kind; }
  bool is_true() const { return is(Kind::boolean) && node_->integer != 0; }
  bool is_false() const { return is(Kind::boolean) && node_->integer == 0; }
  bool is_number() const { return is(Kind::integer) || is(Kind::decimal); }
  /// The variable `_`, which matches anything and is never bound.
  bool is_wildcard() const { return is(Kind::variable) && node_->text == "_"; }
  /// Holds no variable, not even `_`.
  bool is_ground() const { return node_->ground; }
  /// Holds an expression somewhere.
  bool has_expression() const { return node_->has_expression; }
  bool has_placeholder() const { return node_->has_placeholder; }

  std::int64_t as_integer() const { return node_->integer; }
  const std::string& text() const { return node_->text; }
  std::span<const Term> args() const { return node_->args; }
  const Term& arg(std::size_t index) const { return node_->args[index]; }
  std::size_t arity() const { return node_->args.size(); }
  /// The value under `key`; null pointer when this is no object or has no such key.
  const Term* find(std::string_view key) const;

  std::size_t hash() const { return node_->hash; }
  friend bool operator==(const Term& a, const Term& b) {
    return a.node_ == b.node_ || (a.hash() == b.hash() && same_structure(a, b));
  }

 private:
  struct Node {
    Kind kind = Kind::null;
    bool ground = true;
    bool has_expression = false;
    bool has_placeholder = false;
    std::uint16_t depth = 1;
    std::uint32_t bytes = 0;
    std::size_t hash = 0;
    std::int64_t integer = 0;
    std::string text;
    std::vector<Term> args;
  };

  explicit Term(Node node);
  static bool same_structure(const Term& a, const Term& b);

  std::shared_ptr<const Node> node_;
};

/// A term of `true`, `false`, atoms and connectives.
using Formula = Term;
/// A formula that may also hold conditions.
using Guard = Term;
/// A term of kind `achieve` or `test`. A top-level goal may also be a task, which is a compound.
using Goal = Term;

}  // namespace goalflow::logic

template <>
struct std::hash<goalflow::logic::Term> {
  std::size_t operator()(const goalflow::logic::Term& term) const noexcept { return term.hash(); }
};
