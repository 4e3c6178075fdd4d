// Asking the beliefs: whether guards hold, and whether goals are reached.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "logic/beliefs.hpp"
#include "logic/bindings.hpp"
#include "logic/evaluate.hpp"

namespace goalflow::logic {

/// One guard may take this many steps of resolution; more throws LimitError.
inline constexpr std::size_t max_query_steps = 2'000'000;

/// The questions that can be put to a belief base at one moment. They leave it as it was.
/// Each answer holds only the variables that the question newly bound.
class Query {
 public:
  /// `is_pending` answers the condition `pending`.
  Query(Beliefs& beliefs, Time now, std::function<bool(const Goal&)> is_pending = {})
      : beliefs_(beliefs), now_(now), is_pending_(std::move(is_pending)) {}

  /// Visits each way in which `guard` holds, oldest facts first, until `visit` returns false.
  /// A condition with an expression that has no value does not hold.
  void solve(const Guard& guard, const Bindings& given, const std::function<bool(Bindings&&)>& visit);
  /// The first way in which `guard` holds.
  std::optional<Bindings> first(const Guard& guard, const Bindings& given = {});
  /// As `first`, but a test on a placeholder, which is elsewhere assumed to pass, is assumed not to.
  std::optional<Bindings> surely(const Guard& guard, const Bindings& given = {});
  /// The distinct ways in which `guard` holds.
  std::vector<Bindings> all(const Guard& guard, const Bindings& given = {});

  // The goals below are instantiated, and the formulas ground.

  /// Whether `goal` is `!p` with p believed and its `where` satisfied.
  std::optional<Bindings> achieved(const Goal& goal);
  /// Why `goal` is achieved: the reason for its atom, or the atom itself if that is only derived.
  std::optional<Formula> reason(const Goal& goal);
  /// Whether `answer` reaches `goal`. The answer's own facts bind before older ones.
  std::optional<Bindings> reaches(const Formula& answer, const Goal& goal);
  /// Whether `answer` has facts that match the goal's atom, all of which break its `where`.
  bool breaks_where(const Formula& answer, const Goal& goal);

  /// The last expression that had no value, for explaining why a guard did not hold; else empty.
  const std::string& problem() const { return problem_; }
  /// The steps of resolution that all questions so far have taken.
  std::size_t work() const { return work_; }

 private:
  friend class Resolution;
  class Attitude;

  Beliefs& beliefs_;
  Time now_;
  std::function<bool(const Goal&)> is_pending_;
  std::string problem_;
  std::size_t work_ = 0;
  /// Whether tests on placeholders pass.
  bool is_hopeful_ = true;
};

}  // namespace goalflow::logic
