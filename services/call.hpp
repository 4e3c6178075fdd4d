// One call of a service, and what can become of it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "logic/bindings.hpp"
#include "logic/evaluate.hpp"
#include "logic/term.hpp"

namespace goalflow::services {

struct Service;

/// A position in a Catalog.
using ServiceIndex = std::uint32_t;

struct Call {
  ServiceIndex service = 0;
  /// The service's name with its arguments, as results show it. Trailing optional `null`s are left out.
  logic::Term label;
  /// Nothing in a direct call.
  std::optional<logic::Goal> goal;
  logic::Formula input = logic::Term::boolean(true);
  /// The values of the service's variables.
  logic::Bindings bindings;
};

/// What became of sending a call once.
struct Outcome {
  enum class Kind : std::uint8_t {
    answered,      ///< `answer` is ground, and has not been judged yet
    failed,        ///< declined, or any other definite failure that a retry cannot mend
    not_sent,      ///< the service never got it
    busy,          ///< 429 or 503
    server_error,  ///< another 5xx that no clause takes
    unknown,       ///< it may have arrived, but has no answer
    passed_over,   ///< not sent, because the service's circuit breaker is open
  };
  Kind kind = Kind::failed;
  logic::Formula answer;
  /// Why there is no answer: one of the names in `reasons`, or the R of `failure(R)`.
  logic::Term reason;
  /// The cause in words; may be empty.
  std::string message;
  /// `{"status", "headers", "body"}` of a reply that gave no answer; else `null`.
  logic::Term reply;
  std::optional<logic::Duration> retry_after;

  static Outcome answered(logic::Formula answer);
  static Outcome without_answer(Kind kind, std::string_view reason, std::string message = {});
  /// What a service means by saying the ground `formula`: an answer, unless it is `failure` or `failure(R)`.
  static Outcome of(logic::Formula formula);
};

/// The names that the engine gives as R in the fault `failure(R, Details)`.
namespace reasons {
inline constexpr std::string_view declined = "declined";
inline constexpr std::string_view status = "status";  ///< a reply that no clause takes
inline constexpr std::string_view invalid_json = "invalidJson";
inline constexpr std::string_view invalid_xml = "invalidXml";
inline constexpr std::string_view invalid_text = "invalidText";
inline constexpr std::string_view invalid_reply = "invalidReply";
inline constexpr std::string_view invalid_request = "invalidRequest";
inline constexpr std::string_view too_large = "tooLarge";
inline constexpr std::string_view unreachable = "unreachable";
inline constexpr std::string_view timeout = "timeout";
inline constexpr std::string_view broken_connection = "brokenConnection";
inline constexpr std::string_view circuit_open = "circuitOpen";
inline constexpr std::string_view discarded = "discarded";
inline constexpr std::string_view no_service = "noService";
inline constexpr std::string_view no_rule = "noRule";
inline constexpr std::string_view guard = "guard";
inline constexpr std::string_view ruled_out = "ruledOut";
inline constexpr std::string_view bad_value = "badValue";
inline constexpr std::string_view explicit_fail = "fail";
inline constexpr std::string_view not_reached = "notReached";
inline constexpr std::string_view stopped = "stopped";
inline constexpr std::string_view restart = "restart";
inline constexpr std::string_view by_operator = "operator";
inline constexpr std::string_view not_allowed = "notAllowed";
inline constexpr std::string_view no_repair = "noRepair";
inline constexpr std::string_view limit = "limit";
inline constexpr std::string_view no_plan = "noPlan";
inline constexpr std::string_view rejected = "rejected";
inline constexpr std::string_view stale = "stale";
inline constexpr std::string_view given_up = "givenUp";
inline constexpr std::string_view no_option = "noOption";
inline constexpr std::string_view undesirable = "undesirable";
}  // namespace reasons

/// The fault of a failed step: `failure(Reason, Details)`. Details is an object of "reason", "message",
/// "service", "status", "headers" and "body", the last four of which are `null`.
logic::Term failure_fault(std::string_view reason, std::string message);

/// The fault of a failed call, with the details that it has.
logic::Term failure_fault(const Call& call, const Outcome& outcome);

/// What throwing the ground `value` raises: itself, but `failure` and `failure(R)` get their details.
logic::Term as_fault(const logic::Term& value);

/// Whether `fault` is named `failure`, and so fails a plan.
bool is_failure_fault(const logic::Term& fault);

/// Any fault, in words.
std::string describe_fault(const logic::Term& fault);

/// An outcome without an answer, in words.
std::string describe(const Outcome& outcome);

}  // namespace goalflow::services
