// Matchmaking (Definition 10), and judging what a service answers.
#pragma once

#include <expected>
#include <optional>
#include <span>
#include <string>

#include "logic/query.hpp"
#include "services/catalog.hpp"

namespace goalflow::services {

/// The first condition that keeps a service from a call.
struct Mismatch {
  enum class Kind : std::uint8_t {
    wrong_sort,     ///< it `tells` and the goal is `!p`, or the reverse
    input,          ///< `subject` is an atom of the info that it does not take
    precondition,   ///< the negation of `subject` is believed
    outputs,        ///< no consistent subset of its outputs entails `subject`
    needs,          ///< `subject` does not hold
    missing_value,  ///< nothing gives the variable `subject` a value
  };
  Kind kind = Kind::outputs;
  logic::Term subject;
};

/// As a clause about the service, such as "it does not take postcode".
std::string describe(const Mismatch& mismatch);

/// Matches services to calls under the beliefs of one moment. Goals are instantiated; all else is ground.
class Matchmaker {
 public:
  Matchmaker(const Catalog& catalog, logic::Beliefs& beliefs, logic::Time now)
      : catalog_(catalog), beliefs_(beliefs), now_(now) {}

  /// Conditions 2 to 5 of matching, `needs`, and a value for each variable of the request.
  std::expected<Call, Mismatch> match(ServiceIndex index, const logic::Formula& input,
                                      const logic::Goal& goal);

  /// A direct call: condition 4, `needs` and the request's values. Parameters past `arguments` are `null`.
  std::expected<Call, Mismatch> match_direct(ServiceIndex index, std::span<const logic::Term> arguments);

  /// A direct call that starts from values for any of the service's variables.
  std::expected<Call, Mismatch> match_bound(ServiceIndex index, logic::Bindings bindings) {
    return complete({.service = index, .bindings = std::move(bindings)});
  }

  /// Why `answer` must be discarded, whatever it reaches: it names an atom that the outputs do not,
  /// contradicts itself or the laws, or, in a direct call of an `achieves` service, entails no output. Else
  /// nothing.
  std::optional<std::string> objection(const Call& call, const logic::Formula& answer);

 private:
  std::expected<Call, Mismatch> complete(Call call);

  const Catalog& catalog_;
  logic::Beliefs& beliefs_;
  logic::Time now_;
};

/// Conditions 2, 3 and 5, which do not depend on the beliefs, with the variables that the goal gives values.
/// Here `input` and `goal` may hold any variables.
std::expected<logic::Bindings, Mismatch> match_description(const Service& service,
                                                           const logic::Theory& theory,
                                                           const logic::Formula& input,
                                                           const logic::Goal& goal);

/// The values that `answer` alone gives the variables of the outputs that it entails, once for each way in
/// which it entails the first of them. Empty if the service has outputs and it entails none.
std::vector<logic::Bindings> output_values(const Service& service, const Call& call,
                                           const logic::Formula& answer, const logic::Beliefs& beliefs,
                                           logic::Time now);

/// The service's first output under the call's bindings, or `true` if it has none. Throws ValueError if that
/// is not ground.
logic::Formula first_output(const Service& service, const Call& call, logic::Time now);

}  // namespace goalflow::services
