// The ways in which the inputs and the answers of information services may turn out.
#pragma once

#include <unordered_set>

#include "workflows/search/search.hpp"

namespace goalflow::compiler::sufficiency {

/// A value of an input or an answer is a placeholder until a condition depends on it.
struct World {
  /// An object.
  logic::Term input;
  std::vector<workflows::Learned> answers;
  /// For each of `answers`, the patterns of the atoms that it settles.
  std::vector<std::vector<logic::Term>> told;
  /// The values that have taken the place of placeholders.
  std::vector<logic::Term> chosen;

  bool has(const logic::Term& placeholder) const;
  World with_value(const logic::Term& placeholder, const logic::Term& value) const;
};

/// The world in which nothing has been asked.
World open_world(const workflows::Declarations& declarations);

/// `world` with each answer that `question` may get: an output or its negation, and for an output with
/// variables a fact or, in a direct call, none.
std::vector<World> with_answers(const World& world, const workflows::Question& question,
                                const workflows::Declarations& declarations);

/// A placeholder, and a value for each case that the conditions of a task tell apart.
struct Cases {
  logic::Term placeholder;
  std::vector<logic::Term> values;
  /// False if they are only samples, as when the task computes with values.
  bool are_all = true;
};

/// The constants that the values of a task may be compared with.
class Constants {
 public:
  Constants(const workflows::Workflow& workflow, workflows::ActivityId root);

  /// The cases of a placeholder of `world` on which it depends whether `guard` holds; nothing if none is
  /// seen.
  std::optional<Cases> cases_for(const logic::Guard& guard, const logic::Beliefs& beliefs,
                                 const World& world) const;

 private:
  void add(const logic::Term& term, bool is_value);
  std::optional<Cases> compared(const logic::Term& a, const logic::Term& b, bool is_ordered,
                                const World& world) const;
  Cases cases_like(const logic::Term& placeholder, const logic::Term& example, const World& world) const;

  /// Distinct, in written order.
  std::vector<logic::Term> values_;
  std::unordered_set<logic::Term> seen_;
  bool computes_ = false;
};

}  // namespace goalflow::compiler::sufficiency
