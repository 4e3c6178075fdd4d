// Which objects can stand where, in any state that can be reached, and how many facts there are.
#pragma once

#include <boost/dynamic_bitset.hpp>
#include <span>

#include "compiler/hddl/model.hpp"

namespace goalflow::compiler::hddl {

/// By position in `Model::objects`.
using Objects = boost::dynamic_bitset<>;
/// The objects that some variables may stand for.
using VariableRanges = std::unordered_map<logic::Term, Objects>;

class Ranges {
 public:
  /// `model` must outlive it.
  explicit Ranges(const Model& model);

  bool is_type(const Literal& literal) const { return facts_about(literal).is_type; }
  /// Whether no action changes it.
  bool is_static(const Literal& literal) const { return facts_about(core_of(literal)).is_static; }

  /// Takes it that `literal` holds. Afterwards `ranges` has each of its variables, if it is an atom or `=`.
  void narrow(const Literal& literal, VariableRanges& ranges) const;
  void narrow(std::span<const Literal> literals, VariableRanges& ranges) const;
  /// Whether `literal` is a type, or like one, that its argument has anyway.
  bool is_implied(const Literal& literal, const VariableRanges& ranges) const;
  /// False if `literal` surely never holds for such variables. `ranges` must have been narrowed by it.
  bool may_hold(const Literal& literal, const VariableRanges& ranges) const;
  /// The objects that `argument` may be.
  Objects of(const logic::Term& argument, const VariableRanges& ranges) const;
  /// Whether `a` and `b` may be the same one of `objects`. Each is an object, or a variable of `ranges`.
  bool may_meet(const logic::Term& a, const logic::Term& b, const Objects& objects,
                const VariableRanges& ranges) const;
  /// About how many facts match `atom` once the variables of `bound` have values.
  double matches(const logic::Term& atom, const VariableRanges& bound) const;

 private:
  struct Facts {
    bool is_type = false;
    bool is_static = true;
    /// It has a fact at the start, or an action adds one.
    bool occurs = false;
    /// At the start: how many there are, and how many objects stand at each argument.
    std::size_t count = 0;
    std::vector<std::size_t> distinct;
    /// What can ever stand at each argument. Empty for a predicate without facts or effects.
    std::vector<Objects> arguments;
  };

  const Facts& facts_about(const logic::Term& atom) const;
  Facts& entry_for(const logic::Term& atom);
  /// Returns whether the action's effects widened any range.
  bool widen_by(const Task& action);

  const Model& model_;
  std::unordered_map<std::string, Facts> predicates_;
};

}  // namespace goalflow::compiler::hddl
