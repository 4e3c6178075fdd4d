#include "workflows/search/prepare.hpp"

#include <deque>
#include <unordered_set>

#include "workflows/search/prepare_steps.hpp"

namespace goalflow::workflows {

namespace {

std::vector<Operation> operations_in(const PrepareProblem& problem, logic::Beliefs& beliefs) {
  const Declarations& declarations = problem.workflow.declarations;
  std::vector<Operation> operations;
  for (const Action& action : declarations.actions) {
    for (const logic::Bindings& values : logic::Query(beliefs, problem.now).all(action.condition)) {
      const logic::Term head = logic::substitute(action.head, values);
      if (head.is_ground()) operations.emplace_back().subject = head;
    }
  }
  for (services::ServiceIndex index = 0; index < declarations.catalog.services().size(); ++index)
    operations.emplace_back().service = index;
  return operations;
}

}  // namespace

std::expected<std::vector<Operation>, std::string> shortest_preparation(const PrepareProblem& problem) {
  logic::Beliefs beliefs = problem.beliefs;
  preparing::Steps steps(problem, beliefs);
  const std::optional<std::string> obstacle = steps.obstacle();
  if (!obstacle) return {};
  std::unordered_set<std::uint64_t> seen{beliefs.fingerprint()};
  std::deque<std::pair<logic::Beliefs, std::vector<Operation>>> open;
  for (open.emplace_back(beliefs, std::vector<Operation>()); !open.empty(); open.pop_front()) {
    for (Operation& operation : operations_in(problem, open.front().first)) {
      problem.spend(open.size() * sizeof(Operation));
      beliefs = open.front().first;
      if (!steps.take(operation) || !seen.insert(beliefs.fingerprint()).second) continue;
      std::vector<Operation>& way = open.emplace_back(beliefs, open.front().second).second;
      way.push_back(std::move(operation));
      if (!steps.obstacle()) return way;
    }
  }
  return std::unexpected(*obstacle + ", and no actions or services can change that");
}

}  // namespace goalflow::workflows
