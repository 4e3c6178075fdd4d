#include "workflows/bpel/variables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/formula.hpp"

namespace goalflow::workflows::bpel {

void Variables::declare(const logic::Term& variable, LiteralType type) {
  visible_[variable].push_back(declarations_.size());
  declarations_.push_back({variable, type});
}

void Variables::end(std::span<const logic::Term> variables) {
  for (const logic::Term& variable : variables) {
    const auto found = visible_.find(variable);
    found->second.pop_back();
    if (found->second.empty()) visible_.erase(found);
  }
}

void Variables::mention(const logic::Term& term, const logic::Location& where) {
  for (const logic::Term& variable : logic::variables_of(term)) {
    if (const auto found = visible_.find(variable); found != visible_.end()) {
      uses_.push_back({found->second.back(), false, where});
    }
  }
}

std::optional<LiteralType> Variables::assign(const logic::Term& variable, const logic::Location& where) {
  if (const auto found = visible_.find(variable); found != visible_.end()) {
    uses_.push_back({found->second.back(), true, where});
    return declarations_[found->second.back()].type;
  }
  std::vector<std::string> known;
  known.reserve(visible_.size());
  for (const auto& entry : visible_) known.push_back(entry.first.text());
  std::ranges::sort(known);
  const std::string hint = logic::did_you_mean(variable.text(), known);
  diagnostics_.error(where,
                     fmt::format("the variable '{}' is not declared", logic::abbreviate(variable.text())),
                     hint.empty() ? "declare it in the <variables> of a <scope> around the <assign>" : hint);
  return std::nullopt;
}

void Variables::check_branches(std::span<const std::size_t> starts) {
  const auto branch_of = [&](std::size_t use) { return std::ranges::upper_bound(starts, use); };
  std::unordered_map<std::size_t, std::size_t> first_assignments;
  for (std::size_t use = starts.front(); use < uses_.size(); ++use) {
    if (uses_[use].assigns) first_assignments.emplace(uses_[use].declaration, use);
  }
  for (std::size_t use = starts.front(); use < uses_.size(); ++use) {
    const auto assignment = first_assignments.find(uses_[use].declaration);
    if (assignment == first_assignments.end() || branch_of(assignment->second) == branch_of(use)) continue;
    diagnostics_.error(uses_[use].location,
                       fmt::format("another branch of the <flow> assigns '{}', on line {}",
                                   logic::abbreviate(declarations_[assignment->first].variable.text()),
                                   uses_[assignment->second].location.line()),
                       "each branch has its own copy of the variables; share through the beliefs");
    first_assignments.erase(assignment);
  }
}

}  // namespace goalflow::workflows::bpel
