#include "orchestrator/simulator/fleet/fleet.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>

#include "compiler/interpreter/interpreter.hpp"
#include "orchestrator/simulator/fleet/counter.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator {
namespace {

using logic::Term;
using workflows::Status;
using Clock = std::chrono::steady_clock;

constexpr std::uint64_t max_batch_runs = 64;
/// A job with fewer runs gains less from a workflow of its own than the copy costs.
constexpr std::uint64_t least_runs_to_copy = 2000;
constexpr auto progress_interval = std::chrono::milliseconds(100);

/// An equal term that shares no node with `term`.
Term unshared(const Term& term) {
  if (term.arity() > 0) return term.map(unshared);
  return term.is(logic::Kind::compound) ? Term::compound(term.text()) : term;
}

/// What one thread runs. Threads that count references to the same terms slow each other severalfold.
class Job {
 public:
  Job(const compiler::Loaded& loaded, Scenario scenario, workflows::Start start,
      const FleetSettings& settings, bool copies)
      : copy_(copies ? copy_of(loaded.workflow) : std::nullopt),
        loaded_(copy_ ? *copy_ : loaded),
        scenario_(std::move(scenario)),
        start_(std::move(start)),
        first_seed_(start_.seed),
        search_{settings.search.time, settings.search.bytes},
        counter_(loaded_.workflow, settings.interprets) {
    if (!copies) return;
    for (Term& belief : start_.beliefs) belief = unshared(belief);
    start_.input = unshared(start_.input);
    for (std::vector<Turn>& script : scenario_.scripts) {
      for (Turn& turn : script) {
        for (Answer& answer : turn) answer.formula = unshared(answer.formula);
      }
    }
  }

  /// Returns false if the run was given up.
  bool run(std::uint64_t number) {
    start_.seed = first_seed_ + number;
    if (counter_.wants_details()) return run(number, *compiler::interpret(*loaded_.program, counter_));
    workflows::Machine machine(loaded_.workflow, counter_);
    return run(number, machine);
  }

  Counter& counter() { return counter_; }

 private:
  static std::optional<compiler::Loaded> copy_of(const workflows::Workflow& workflow) {
    logic::Diagnostics ignored;
    return compiler::load(logic::Source::from_bytes("copy", workflows::write_bpel(workflow)), std::nullopt,
                          ignored);
  }

  bool run(std::uint64_t number, workflows::Executor& instance) {
    const workflows::Declarations& declarations = loaded_.workflow.declarations;
    const Playthrough played = play(declarations.catalog, scenario_, start_, instance, search_);
    Status status = played.given_up ? Status::failed : instance.status();
    // An output that cannot be computed fails the run.
    if (status == Status::achieved && !declarations.outputs.empty())
      status = workflows::Report().result(declarations, instance, logic::Time(played.elapsed)).status;
    counter_.end_run(number, status, played.elapsed);
    return !played.given_up;
  }

  std::optional<compiler::Loaded> copy_;
  const compiler::Loaded& loaded_;
  Scenario scenario_;
  workflows::Start start_;
  std::uint64_t first_seed_;
  SearchSettings search_;
  Counter counter_;
};

/// Hands out the numbers of the runs in batches, and stops at the first run that throws or is given up.
class Dispatcher {
 public:
  Dispatcher(const FleetSettings& settings, std::uint64_t runs)
      : settings_(settings),
        runs_(runs),
        batch_(std::clamp<std::uint64_t>(runs / max_fleet_jobs, 1, max_batch_runs)),
        end_(runs) {}

  void work(Job& job, bool shows_progress) {
    for (std::uint64_t first = next_.fetch_add(batch_); first < end_; first = next_.fetch_add(batch_)) {
      std::uint64_t number = first;
      for (; number - first < batch_ && number < end_; ++number) {
        try {
          if (!job.run(number)) stop_at(number);
        } catch (const std::exception&) {
          stop_at(number);
        }
      }
      done_ += number - first;
      if (shows_progress) show_progress();
    }
  }

  /// Once all work has ended, the number of the run at which it stopped.
  std::optional<std::uint64_t> stop() const {
    return end_ < runs_ ? std::optional(end_.load()) : std::nullopt;
  }

 private:
  void stop_at(std::uint64_t number) {
    for (std::uint64_t end = end_; number < end;) {
      if (end_.compare_exchange_weak(end, number)) return;
    }
  }

  void show_progress() {
    if (!settings_.on_progress || Clock::now() - shown_ < progress_interval) return;
    shown_ = Clock::now();
    settings_.on_progress(done_);
  }

  const FleetSettings& settings_;
  std::uint64_t runs_;
  std::uint64_t batch_;
  Clock::time_point shown_ = Clock::now();
  std::atomic<std::uint64_t> end_;
  std::atomic<std::uint64_t> next_ = 0;
  std::atomic<std::uint64_t> done_ = 0;
};

}  // namespace

std::uint64_t Fleet::count(Status status) const {
  return endings.contains(status) ? endings.at(status).runs : 0;
}

std::optional<std::uint64_t> Fleet::first_failing_seed() const {
  std::uint64_t first = UINT64_MAX;
  for (const auto& [status, ending] : endings) {
    if (status != Status::achieved) first = std::min(first, ending.first);
  }
  return first == UINT64_MAX ? std::nullopt : std::optional(seed + first);
}

Fleet simulate_fleet(const compiler::Loaded& loaded, const Scenario& scenario, const workflows::Start& start,
                     const FleetSettings& settings) {
  // Runs beyond a stop may have been counted before it was found, so the runs before it are made anew, and
  // then the one that stops them, on this thread.
  for (std::uint64_t runs = settings.runs;;) {
    const std::uint64_t jobs = std::clamp<std::uint64_t>(std::min(settings.jobs, runs), 1, max_fleet_jobs);
    const bool copies = !settings.interprets && runs / jobs >= least_runs_to_copy;
    Dispatcher dispatcher(settings, runs);
    Job own(loaded, scenario, start, settings, false);
    std::vector<std::future<std::unique_ptr<Job>>> others;
    others.reserve(jobs - 1);
    while (others.size() + 1 < jobs) {
      // Where the system gives no more threads, a job is deferred, and then finds nothing left to do.
      others.push_back(std::async(std::launch::async | std::launch::deferred, [&] {
        auto job = std::make_unique<Job>(loaded, scenario, start, settings, copies);
        dispatcher.work(*job, false);
        return job;
      }));
    }
    dispatcher.work(own, true);
    for (auto& other : others) own.counter().merge(other.get()->counter());
    if (const std::optional<std::uint64_t> stop = dispatcher.stop()) {
      runs = *stop;
      continue;
    }
    const bool given_up = runs < settings.runs && !own.run(runs);
    if (runs < settings.runs && !given_up)
      throw std::runtime_error("a run broke off and then did not when it was repeated; memory may be short");
    Fleet fleet = own.counter().fleet();
    fleet.seed = start.seed;
    fleet.given_up = given_up;
    return fleet;
  }
}

std::pair<double, double> confidence_interval(std::uint64_t hits, std::uint64_t trials) {
  constexpr double z = 1.959963984540054;
  const auto count = static_cast<double>(trials);
  const double rate = static_cast<double>(hits) / count;
  const double centre = (rate * count) + (z * z / 2);
  const double margin = z * std::sqrt((count * rate * (1 - rate)) + (z * z / 4));
  const double scale = count + (z * z);
  return {hits == 0 ? 0 : (centre - margin) / scale, hits == trials ? 1 : (centre + margin) / scale};
}

}  // namespace goalflow::orchestrator
