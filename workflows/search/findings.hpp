// What a search comes back with.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "services/call.hpp"

namespace goalflow::workflows {

struct Registered;

/// An internal action or a direct call that `prepare` puts in.
struct Operation {
  /// The action, or the label of the call.
  logic::Term subject;
  /// Nothing for an action. A position in the catalog of `registered` if that is set.
  std::optional<services::ServiceIndex> service;
  std::shared_ptr<const Registered> registered;
  /// The values of the service's variables.
  logic::Bindings bindings;
};

/// What a plan does at one choice. Its terms may hold placeholders.
struct Decision {
  /// The activity that chooses; nothing when it is a branch that is chosen.
  std::optional<std::uint32_t> activity;
  /// The branch, counted among those that can go on; the option; or whether a loop goes on.
  std::uint32_t option = 0;
  /// What the option's condition binds.
  logic::Term binding;
  /// The service that is discovered, or what `prepare` does next.
  std::optional<Operation> operation;
};

struct PlanStep {
  enum class Kind : std::uint8_t {
    action,
    call,      ///< `value` is the answer that is assumed
    question,  ///< the search has made this call, and `value` is its answer
    task,      ///< a goal or task begins, and `value` is the name of its rule; only listed on request
  };
  Kind kind = Kind::action;
  logic::Term subject;
  logic::Term value;
  std::uint32_t line = 0;
  /// Where tasks are listed, the position from 1 of the one that it is part of; else 0.
  std::uint32_t parent = 0;
};

struct FoundPlan {
  std::vector<PlanStep> steps;
  std::vector<Decision> decisions;
  /// It runs through a `lookahead approve`.
  bool needs_approval = false;
};

/// A call of an information service, without whose answer a search cannot go on.
struct Question {
  services::Call call;
  std::shared_ptr<const Registered> registered;
};

/// A dead end lists at most this many steps.
inline constexpr std::size_t max_dead_end_steps = 20;

/// The furthest that a search came.
struct DeadEnd {
  /// How many steps were taken, and the last of them.
  std::uint64_t length = 0;
  std::vector<PlanStep> last_steps;
  std::string obstacle;
  std::uint32_t line = 0;
};

struct Findings {
  /// Distinct in their steps, in the order in which they were found.
  std::vector<FoundPlan> plans;
  /// If set, nothing else counts.
  std::optional<Question> question;
  DeadEnd furthest;
  /// Why there may be plans that were not found, as a clause; empty if there are none.
  std::string bound;
  /// It was a budget, or a stop, that ended the search.
  bool was_cut_short = false;
};

/// Why there is no plan, as a sentence without its full stop.
std::string describe_no_plan(const Findings& findings);

}  // namespace goalflow::workflows
