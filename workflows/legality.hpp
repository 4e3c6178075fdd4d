// Whether a step is possible and desirable, and what it does. Acting and every search ask here.
#pragma once

#include <expected>

#include "logic/query.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::workflows {

/// Why a step cannot be taken. It is put into words only when somebody reads it.
struct Obstacle {
  enum class Kind : std::uint8_t { no_declaration, guard, undesirable, never };
  Kind kind = Kind::guard;
  /// The condition at fault, and the values of its variables.
  logic::Guard condition;
  logic::Bindings bindings;
  /// An expression that had no value.
  std::string problem;

  /// One of `services::reasons`.
  std::string_view reason() const;
  std::string describe() const;
};

/// Asks about the beliefs of `query`, which are `beliefs`, and leaves them as they were.
class Legality {
 public:
  /// `own` are the instance's constraints, which hold beside the declared ones.
  Legality(const Declarations& declarations, const Constraints& own, logic::Beliefs& beliefs,
           logic::Query& query, logic::Time now)
      : declarations_(declarations), own_(own), beliefs_(beliefs), query_(query), now_(now) {}

  bool has_constraints() const { return !declarations_.constraints.empty() || !own_.empty(); }

  /// The updates of the first declaration of the ground `action` whose guard holds. Throws ValueError.
  std::expected<std::vector<logic::Update>, Obstacle> updates_of(const logic::Term& action);
  /// What the constraints have against the action or call `label`, which would make `updates`.
  std::optional<Obstacle> objection(const logic::Term& label, std::span<const logic::Update> updates);
  /// The same for a call, if its answer is the one assumed; `effects` are those of the world's laws.
  std::optional<Obstacle> objection(const services::Service& service, const services::Call& call,
                                    std::span<const logic::Update> effects);
  /// The `never` that would hold after `updates`.
  std::optional<Obstacle> breach(std::span<const logic::Update> updates);

  /// What a search takes the service to answer: its first output, or, where that does not reach the call's
  /// goal, the first that does, or else all. A value that the call does not give is a placeholder. Throws
  /// ValueError.
  logic::Formula assumed_answer(const services::Service& service, const services::Call& call);

 private:
  const Declarations& declarations_;
  const Constraints& own_;
  logic::Beliefs& beliefs_;
  logic::Query& query_;
  logic::Time now_;
};

/// `formula` computed. Throws ValueError unless that is a ground formula.
logic::Formula evaluate_formula(const logic::Term& formula, const logic::Bindings& bindings, logic::Time now);
logic::Update evaluate_update(const logic::Update& update, const logic::Bindings& bindings, logic::Time now);

/// `term` with a placeholder for each variable, the same whenever it stands for the same of `origin`.
logic::Term with_placeholders(const logic::Term& term, const logic::Term& origin);

}  // namespace goalflow::workflows
