// Which beliefs, services and variables can still make a difference to a run.
#pragma once

#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "orchestrator/simulator/scenario.hpp"
#include "workflows/machine/frame.hpp"

namespace goalflow::orchestrator::exploration {

/// Names of atoms that a law, a derivation or a formula ties together. No belief bears on another topic.
using Topic = std::uint32_t;

/// `time.backoff` gives the same pause for this round and all later ones, also for one less.
inline constexpr std::int64_t steady_backoff_round = 8;

/// All that some part of a workflow could use, and perhaps more.
struct Uses {
  /// Any belief and any service.
  bool everything = false;
  std::unordered_set<Topic> topics;
  std::unordered_set<services::ServiceIndex> services;
  /// Those of its own frame.
  std::unordered_set<logic::Term> variables;
};

class Relevance {
 public:
  /// `watched` are guards that are asked in every state. `workflow` must outlive this.
  Relevance(const workflows::Workflow& workflow, const Scenario& scenario,
            std::span<const logic::Guard> watched);

  /// What may be read at any moment.
  const Uses& always() const { return always_; }
  /// What `frame` may yet use, without its callers. The reference stays valid.
  const Uses& ahead_of(const workflows::Frame& frame);
  /// The same for an activity that has not begun.
  const Uses& of(workflows::ActivityId activity);

  Topic topic_of(const logic::Formula& belief);
  /// Whether anything asks for `time.now()`.
  bool reads_clock() const { return reads_clock_; }
  /// `value`, or a smaller one if `variable` only counts and nothing can tell the two apart.
  logic::Term saturated(const logic::Term& variable, const logic::Term& value) const;

 private:
  class Gathering;

  Topic topic_named(const std::string& name);
  /// Ties together all names in `term`.
  void tie(const logic::Term& term);
  /// Ties the names in each part of `term` that is more than a conjunction of literals.
  void survey(const logic::Term& term);
  void survey_services(const Scenario& scenario);
  void find_counters();
  void read(const logic::Term& term, Uses& uses);
  /// As `read`, for a term in which a variable could stand for a formula.
  void ask(const logic::Guard& guard, Uses& uses);

  const workflows::Workflow& workflow_;
  std::unordered_map<std::string, Topic> names_;
  /// A forest whose roots stand for the topics.
  std::vector<Topic> parents_;
  std::unordered_map<Topic, std::vector<services::ServiceIndex>> providers_;
  std::unordered_map<logic::Term, std::int64_t> ceilings_;
  Uses always_;
  bool reads_clock_ = false;
  /// By a frame's cursors and the options that it has used up.
  std::map<std::vector<std::uint32_t>, Uses> known_;
};

}  // namespace goalflow::orchestrator::exploration
