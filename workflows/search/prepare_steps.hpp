// What the machine would make of an operation, and of the step that is being prepared.
#pragma once

#include "workflows/search/prepare.hpp"

namespace goalflow::workflows::preparing {

/// Works on `beliefs`, which stand in for those of the problem.
class Steps {
 public:
  /// A service that the step may call.
  struct Callee {
    const services::Catalog* catalog = nullptr;
    services::ServiceIndex index = 0;
    /// What the step's arguments or goal give its variables.
    logic::Bindings bindings;
  };

  /// Why an operation cannot be done.
  struct Refusal {
    /// Empty if it is just not possible yet.
    std::string reason;
  };

  /// Throws ValueError if an argument of the step has no value.
  Steps(const PrepareProblem& problem, logic::Beliefs& beliefs);

  /// The ground action, if the step is a Do.
  const std::optional<logic::Term>& action() const { return action_; }
  std::span<const Callee> callees() const { return callees_; }

  /// Why the step cannot be taken now, as a clause.
  std::optional<std::string> obstacle();

  /// Does `operation`, and returns the changes in order. A call gets its label and its remaining values.
  /// A refusal changes nothing.
  std::expected<std::vector<logic::Delta>, Refusal> take(Operation& operation);

 private:
  void find_callees(const Invoke& invoke);
  std::optional<std::string> obstacle(const Callee& callee);
  std::expected<std::vector<logic::Update>, std::string> legal_updates(const logic::Term& action);
  /// The effects that the world's laws give a call, or why it would not be sent.
  std::expected<std::vector<logic::Update>, std::string> foresee(const services::Service& service,
                                                                 const services::Call& call);
  std::expected<std::vector<logic::Delta>, Refusal> act(const logic::Term& action);
  std::expected<std::vector<logic::Delta>, Refusal> call(Operation& operation);

  const PrepareProblem& problem_;
  const Declarations& declarations_;
  logic::Beliefs& beliefs_;
  logic::Query query_;
  Legality legality_;

  std::optional<logic::Term> action_;
  /// The goal and the input, if the step is a call with a goal.
  services::Call request_;
  std::vector<std::shared_ptr<const Registered>> registered_;
  std::vector<Callee> callees_;
};

}  // namespace goalflow::workflows::preparing
