// What drivers see of a running instance: events go in, commands come out, and no I/O happens in between.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "logic/beliefs.hpp"
#include "services/call.hpp"
#include "workflows/constraints.hpp"
#include "workflows/search/findings.hpp"

namespace goalflow::workflows {

/// Goals, tasks and procedures nest at most this deep.
inline constexpr std::size_t max_call_depth = 20'000;
/// An instance takes at most this many steps in answer to one event.
inline constexpr std::size_t max_steps_between_waits = 2'000'000;
/// An instance has at most this many branches at once.
inline constexpr std::size_t max_branches = 100'000;

/// Names a call or a timer within one instance. Every resend of a call has the same one.
using WaitId = std::uint64_t;

enum class Order : std::uint8_t { declared, random };

/// How often a service was called, and how often its answer was accepted.
struct Observed {
  std::uint64_t calls = 0;
  std::uint64_t accepted = 0;
};

struct Start {
  /// Ground, and allowed by the laws. They revise the declared beliefs and the input, in turn.
  std::vector<logic::Formula> beliefs;
  /// An object with a member for each declared input.
  logic::Term input = logic::Term::object({});
  Order order = Order::declared;
  /// Decides random choices and the jitter of retries.
  std::uint64_t seed = 0;
  /// By name, what earlier instances saw of the services.
  std::map<std::string, Observed> observed;
  /// They hold beside the declared ones.
  Constraints constraints;
};

struct Answered {
  WaitId call = 0;
  services::Outcome outcome;
};
struct TimerFired {
  WaitId timer = 0;
};
/// Ground beliefs from outside, all taken in before the instance goes on.
struct Told {
  std::vector<logic::Formula> beliefs;
};
/// Stops the instance, which is cancelled once its open transactions are undone. A second changes nothing.
struct Cancel {};
struct Searched {
  WaitId search = 0;
  Findings findings;
};
/// A person's answer to an Offer.
struct Approved {
  WaitId offer = 0;
  /// A position among the plans; nothing rejects them all.
  std::optional<std::uint32_t> plan;
};
/// The first event is Start. One that nothing waits for any more is ignored.
using Event = std::variant<Start, Answered, TimerFired, Told, Cancel, Searched, Approved>;

/// The driver owes exactly one Answered for each Send, a timeout being one too.
struct Send {
  WaitId id = 0;
  services::Call call;
  /// Counted from 1.
  std::uint32_t attempt = 1;
};
struct SetTimer {
  WaitId id = 0;
  logic::Time due;
};
struct CancelTimer {
  WaitId id = 0;
};
struct SearchProblem;
/// The driver owes one Searched, unless the instance ends or StopSearch comes; see search/search.hpp.
struct StartSearch {
  WaitId id = 0;
  std::shared_ptr<const SearchProblem> problem;
};
struct StopSearch {
  WaitId id = 0;
};
/// The instance waits for Approved.
struct Offer {
  WaitId id = 0;
  std::vector<FoundPlan> plans;
};
using Command = std::variant<Send, SetTimer, CancelTimer, StartSearch, StopSearch, Offer>;

enum class Status : std::uint8_t {
  running,          ///< a call is in flight, or a search under way
  waiting,          ///< only for timers, beliefs or an approval
  needs_attention,  ///< a call may have altered the world, or an undo failed; other branches may still be
                    ///< running
  achieved,
  failed,
  cancelled,
};

inline bool has_ended(Status status) { return status >= Status::achieved; }

/// One instance. The machine is one; the direct interpreter of goal rules is the other.
class Executor {
 public:
  virtual ~Executor() = default;

  /// Runs until every branch waits, and returns what the driver must do, in order. `now` never goes back.
  virtual std::vector<Command> handle(const Event& event, logic::Time now) = 0;

  virtual Status status() const = 0;
  virtual const logic::Beliefs& beliefs() const = 0;
  /// For each declared top-level goal, whether it is achieved.
  virtual const std::vector<bool>& achieved() const = 0;
  /// The limit that was passed, the fault that nothing caught, or the call that needs attention; else empty.
  virtual std::string problem() const = 0;
};

}  // namespace goalflow::workflows
