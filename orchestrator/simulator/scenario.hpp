// What the world does during one run, and what should come of it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "logic/random.hpp"
#include "orchestrator/simulator/distribution.hpp"
#include "services/document.hpp"
#include "services/reply.hpp"
#include "workflows/executor.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::orchestrator {

/// What a service does with one request.
struct Answer {
  enum class Kind : std::uint8_t {
    ok,       ///< its first output
    formula,  ///< also `failure` and `failure(Reason)`
    timeout,
    reply,
  };
  Kind kind = Kind::ok;
  logic::Formula formula;
  services::Reply reply;
  /// A fault of the network, which a simulation takes as the outcome. `kind` and `reply` then say what a mock
  /// does in its place.
  std::optional<services::Outcome> mishap;
  /// The service promises it first, so a server would wait longer for it.
  bool is_callback = false;
  /// Its delay; with a `spread`, the mean of that.
  logic::Duration after{};
  std::optional<Distribution> spread;
  /// Its share among the alternatives of a turn.
  double weight = 1;
  logic::Location location;
};

/// One answer, or those of a `random`, whose weights are not all zero.
using Turn = std::vector<Answer>;

/// A belief or a cancel that comes from outside.
struct TimedEvent {
  logic::Duration at{};
  workflows::Event event;
};

/// What a person does with one offer of plans.
struct Approval {
  /// A position among the plans; nothing rejects them all.
  std::optional<std::uint32_t> plan;
  logic::Duration after{};
  logic::Location location;
};

/// What is left out is not compared.
struct Expectation {
  std::optional<workflows::Status> status;
  std::optional<std::vector<logic::Term>> calls;
  std::optional<std::vector<logic::Term>> actions;
  std::vector<logic::Formula> believed;
  std::vector<logic::Formula> not_believed;
  std::optional<logic::Term> output;
};

struct Scenario {
  /// Its `constraints`, `believe` and `input`.
  workflows::Start start;
  /// The turns of each service, by its index in the catalog. One with none, or past the end, answers `ok`.
  std::vector<std::vector<Turn>> scripts;
  std::vector<TimedEvent> events;
  /// For each offer in turn; the last repeats. With none, nobody answers.
  std::vector<Approval> approvals;
  std::optional<Expectation> expect;
};

/// The scenario for the orchestration that has `declarations`; nothing if there were errors. An empty
/// document is an empty scenario. Files of constraints are relative to `folder`, and refused without one.
std::optional<Scenario> read_scenario(const services::Document& document,
                                      const workflows::Declarations& declarations,
                                      logic::Diagnostics& diagnostics,
                                      const std::optional<std::filesystem::path>& folder = {});

/// Hands out a scenario's answers during one run.
class Answers {
 public:
  /// `scenario` must outlive this. The same seed gives the same draws.
  Answers(const Scenario& scenario, std::uint64_t seed);

  /// The answer of the service's next turn. The last turn repeats.
  const Answer& next(services::ServiceIndex service);
  /// How long `answer` takes this time.
  logic::Duration delay(const Answer& answer);

 private:
  const Answer& draw(const Turn& turn);

  const Scenario& scenario_;
  std::vector<std::size_t> positions_;
  logic::Random random_;
  /// Apart from `random_`, so that giving answers a spread does not change which are drawn.
  logic::Random delays_;
};

/// Whether the caller has given up by the time that `answer` comes.
bool comes_too_late(const Answer& answer, const services::Service& service);
/// The same if it takes `delay`.
bool comes_too_late(const Answer& answer, const services::Service& service, logic::Duration delay);
/// When the caller gives up.
logic::Duration patience_for(const Answer& answer, const services::Service& service);

/// The formula that `ok` stands for in `call`. Throws InputError, at the answer, when it is not ground.
logic::Formula ok_formula(const Answer& answer, const services::Service& service, const services::Call& call,
                          logic::Time now);

/// The two largest units of `duration`, as in `1m 30s`, or `250ms` and `1.5s` below a minute.
std::string duration_text(logic::Duration duration);

}  // namespace goalflow::orchestrator
