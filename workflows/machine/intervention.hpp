// The events that only a server brings.
#pragma once

#include <chrono>
#include <memory>
#include <variant>
#include <vector>

#include "workflows/executor.hpp"
#include "workflows/machine/registered.hpp"

namespace goalflow::workflows {

/// How long a callback may take if its service declares no timeout.
inline constexpr logic::Duration default_callback_timeout = std::chrono::days(1);

/// Instead of answering a Send, the service promised a callback.
struct Deferred {
  WaitId call = 0;
};

/// It may overtake the promise.
struct CalledBack {
  WaitId call = 0;
  services::Outcome outcome;
};

/// A Send was not carried out. It is repeated when its timer, which is due at once, fires.
struct HeldBack {
  WaitId call = 0;
};

/// No answer will come for the calls in flight, any of which may have arrived.
struct Recovered {};

/// An operator's decision about a call, or a step of an undo, that needs attention.
struct Resolved {
  enum class Action : std::uint8_t { answer, resend, fail };
  Action action = Action::fail;
  /// May be left out if only one call needs attention.
  std::optional<WaitId> call;
  /// Ground. Without it, the service's first output. One that would be discarded is refused.
  std::optional<logic::Formula> answer;
};

/// Ends the instance at once, undoing nothing: as cancelled, or as failed if there is a problem.
struct Halted {
  std::string problem;
};

/// A goal or task to pursue once, beside whatever else the instance does.
struct Posted {
  logic::Goal goal;
};

/// What the registry has for a call that is searching, in the order in which to try it.
struct Found {
  WaitId search = 0;
  std::vector<std::shared_ptr<const Registered>> services;
};

using Intervention = std::variant<Deferred, CalledBack, HeldBack, Recovered, Resolved, Halted, Posted, Found>;

/// An intervention that changed nothing.
struct Refusal {
  /// It could never be accepted, as opposed to not in this state.
  bool is_invalid = false;
  std::string message;
};

}  // namespace goalflow::workflows
