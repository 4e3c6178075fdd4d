// How far a `lookahead` has got with finding and following its plan.
#pragma once

#include <optional>
#include <vector>

#include "workflows/executor.hpp"

namespace goalflow::workflows {

/// One `lookahead` makes at most this many distinct requests of information services.
inline constexpr std::size_t max_questions = 1000;

/// What an information service said.
struct Learned {
  Question question;
  /// The answer as it came, or else the fault.
  logic::Term value;
  bool is_fault = false;
  /// When the answer stops being good.
  std::optional<logic::Time> expires;
  /// It was asked again since the plan last altered the world or waited, which is as good as it can get.
  bool is_renewed = false;
  /// The plan has come past it, and the beliefs were revised by it.
  bool is_believed = false;
};

bool is_same_request(const services::Call& a, const services::Call& b);
/// The position in `answers` of that to the same request as `call`; else their number.
std::size_t find_answer(std::span<const Learned> answers, const services::Call& call);

struct Course {
  enum class Phase : std::uint8_t { following, searching, approving };
  Phase phase = Phase::following;
  /// Names the search or the approval.
  WaitId wait = 0;
  /// The decisions that are still to come, the next last; nothing once the plan has failed.
  std::optional<std::vector<Decision>> plan;
  /// Nothing has happened since the last search began that it did not foresee.
  bool is_checked = false;
  /// How many searches have ended since the last step.
  std::uint32_t searches = 0;
  std::vector<FoundPlan> offers;
  std::optional<std::vector<PlanStep>> approved;
  std::vector<Learned> answers;
  /// Conditions that held while an answer that can expire was believed.
  std::vector<logic::Guard> relied_on;
  std::vector<logic::Term> failed_operations;
  /// The failure that ended the last plan.
  std::optional<logic::Term> setback;
  /// The next step fails with this; if `has_given_up`, every step does.
  std::optional<logic::Term> verdict;
  bool has_given_up = false;
};

}  // namespace goalflow::workflows
