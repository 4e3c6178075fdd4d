// A simulation as a plain value, and the steps that lead from one to the next.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "orchestrator/lookahead/searching.hpp"
#include "orchestrator/simulator/explore/ledger.hpp"
#include "orchestrator/simulator/explore/menu.hpp"
#include "services/breaker.hpp"

namespace goalflow::orchestrator::exploration {

/// What an `ok` gives a variable that nothing else gives a value.
inline constexpr std::int64_t made_up_value = 1;

/// Something that is yet to happen.
struct Pending {
  logic::Time due;
  workflows::Event event;
  /// Of a request, whose `event` is an Answered without its outcome.
  std::optional<services::Call> call;
  /// The answers that it may still get.
  std::vector<const Answer*> answers;
  /// It is not decided yet when it is due, as its answers differ in that.
  bool is_open = false;
  /// `due` is one of many moments that chance could choose.
  bool is_loose = false;
  /// By how much the mean of those is later.
  double bias_ms = 0;
  /// The position of its answer in a Transcript.
  std::size_t slot = 0;
};

/// All that decides how a simulation goes on.
struct Configuration {
  workflows::State state;
  logic::Time now;
  /// Of those due at one moment, the earliest arranged is first.
  std::vector<Pending> agenda;
  /// The next turn of each service.
  std::vector<std::uint32_t> turns;
  /// Where services keep to their first choice: for each, 1 more than its position in a turn, or 0.
  std::vector<std::uint8_t> habits;
  std::uint32_t approvals = 0;
  services::Breakers breakers;
  Ledger ledger;

  /// The instance has ended, or nothing more can happen.
  bool is_over() const { return state.ending || agenda.empty(); }
  /// For each top-level goal, whether it is achieved and no transaction can take that back.
  std::vector<bool> settled_goals() const;
};

/// What one step did.
struct Move {
  double chance = 1;
  double milliseconds = 0;
  std::int32_t calls = 0;
  /// The service that took the answer at `failing_answer` of its turn.
  std::optional<services::ServiceIndex> failed;
  std::vector<Standing> standing;
  /// The positions of the watched guards that held at some moment.
  std::vector<std::uint32_t> held;
};

/// The answers of one run, from which a scenario can be written.
struct Transcript {
  std::vector<std::vector<Answer>> answers;
  std::vector<Approval> approvals;
};

/// What was noticed in all the steps so far.
struct Sightings {
  /// Each choice with the position of an option that it took.
  std::set<std::pair<workflows::ActivityId, std::uint32_t>> options;
  /// The services for whose answers a value was made up.
  std::set<services::ServiceIndex> made_up;
  /// A delay that chance chooses ran against something else that takes time.
  bool has_race = false;
};

/// What a walk is of. All that it refers to must outlive its users.
struct Subject {
  const workflows::Workflow& workflow;
  /// Its `start` is that of the instance.
  const Scenario& scenario;
  const SearchSettings& search;
  std::span<const logic::Guard> watched;
  bool reads_clock = false;
};

/// Does what `simulate` does, but leaves each draw to its caller, and as late as it can.
class Stepper {
 public:
  struct Rules {
    /// A service takes the same position in every turn.
    bool has_habits = false;
    /// Approving a plan that is not offered takes the last one, and is no error.
    bool is_lenient = true;
  };

  Stepper(const Subject& subject, Menu menu, Rules rules)
      : subject_(subject), menu_(std::move(menu)), rules_(rules) {}
  /// Configurations point into its menu.
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  ~Stepper() = default;

  Configuration first() const;
  /// In how many ways `from`, which is not over, can go on.
  std::size_t choices(const Configuration& from) const;
  /// Takes one of them. Throws InputError.
  Move take(Configuration& at, std::size_t choice, Transcript* transcript = nullptr);

  const Sightings& sightings() const { return sightings_; }

 private:
  class Observer;
  class Step;

  /// The answers of an open request, by when they come.
  std::vector<std::vector<const Answer*>> groups_of(const Pending& request, const Configuration& at) const;
  /// `answer` as a scenario can say it, with a value for each variable.
  Answer concrete(const Answer& answer, const services::Call& call, logic::Time now);

  Subject subject_;
  Menu menu_;
  Rules rules_;
  Sightings sightings_;
};

}  // namespace goalflow::orchestrator::exploration
