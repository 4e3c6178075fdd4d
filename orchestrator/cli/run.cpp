// goalflow run
#include <fmt/format.h>

#include <condition_variable>
#include <mutex>
#include <random>
#include <thread>

#include "logic/text/print.hpp"
#include "orchestrator/cli/amounts.hpp"
#include "orchestrator/cli/goal_tree.hpp"
#include "orchestrator/cli/inputs.hpp"
#include "orchestrator/cli/network.hpp"
#include "orchestrator/cli/prompt.hpp"
#include "orchestrator/cli/standing.hpp"
#include "orchestrator/cli/summary.hpp"
#include "orchestrator/engine/live.hpp"
#include "orchestrator/lookahead/plans.hpp"
#include "workflows/callable.hpp"
#include "workflows/machine/machine.hpp"

namespace goalflow::orchestrator::cli {
namespace {

constexpr auto tick_interval = std::chrono::milliseconds(200);

/// A goal tree that also shows the calls that are slow to answer.
class TickingTree final : public workflows::History {
 public:
  explicit TickingTree(bool full)
      : tree_([](std::string_view line) { remark(line); },
              {.colour = errors_have_colour(), .live = true, .full = full}),
        ticker_([this](const std::stop_token& stop) { tick_until(stop); }) {}

  void add(const workflows::Record& record) override {
    const std::scoped_lock lock(mutex_);
    tree_.add(record);
  }
  bool wants_details() const override { return true; }

  void finish(const workflows::Result& result) {
    const std::scoped_lock lock(mutex_);
    tree_.finish(result);
  }

 private:
  void tick_until(const std::stop_token& stop) {
    std::condition_variable_any pause;
    std::unique_lock lock(mutex_);
    while (!pause.wait_for(lock, stop, tick_interval, [&] { return stop.stop_requested(); })) tree_.tick();
  }

  std::mutex mutex_;
  GoalTree tree_;
  std::jthread ticker_;
};

std::string interruption(const engine::LiveEnd& end) {
  if (end.unanswered.empty()) return "interrupted";
  return fmt::format("interrupted with {} in flight, which may yet be carried out: {}",
                     counted(end.unanswered.size(), "call"),
                     logic::abbreviate(logic::to_text(end.unanswered), 200));
}

void announce_cancel(bool by_signal, const workflows::State& state) {
  if (by_signal)
    return remark("goalflow: cancelled, and undoing the open transaction; interrupt again to stop at once\n");
  remark(open_offers(state).empty()
             ? "goalflow: a transaction awaits a belief, which a single run cannot be told; undoing it\n"
             : "goalflow: a transaction waits for a plan to be approved, as --approve N would; undoing it\n");
}

std::optional<workflows::Approved> take_plan(std::uint64_t number, const workflows::Offer& offer) {
  if (number <= offer.plans.size())
    return workflows::Approved{offer.id, static_cast<std::uint32_t>(number - 1)};
  remark_error(no_such_plan(number, offer.plans.size()));
  return std::nullopt;
}

/// The instance's own problem, with what became of the run and what it leaves behind.
std::string whole_error(const engine::LiveEnd& end, const std::string& problem,
                        const workflows::State& state) {
  constexpr std::size_t max_standing_bytes = 2000;
  std::vector<std::string> parts;
  if (end.kind == engine::LiveEnd::Kind::interrupted) parts.push_back(interruption(end));
  if (!problem.empty()) parts.push_back(problem);
  if (const std::vector<std::string> standing = standing_steps(state); !standing.empty()) {
    parts.push_back("not undone, so these may be left standing: " +
                    logic::abbreviate(fmt::to_string(fmt::join(standing, ", ")), max_standing_bytes));
  }
  return fmt::to_string(fmt::join(parts, "; "));
}

}  // namespace

Exit run(const RunOptions& options) {
  engine::LiveOptions live;
  live.sources = read_sources(options);
  live.client.tls = read_client_tls(options);
  live.search = read_search(options);
  if (options.approve) {
    live.decide = [&options](const workflows::Offer& offer, const std::stop_token& /*stop*/) {
      return take_plan(*options.approve, offer);
    };
  } else if (can_prompt()) {
    live.decide = prompt_for_plan;
  }
  logic::Diagnostics diagnostics;
  const auto setup = read_setup(options.file, options.mappings, std::nullopt, diagnostics);
  workflows::Start start;
  if (setup) {
    start = read_start(*setup, options, diagnostics);
    engine::check_live(workflows::callable_services(setup->loaded.workflow, start.constraints), live,
                       diagnostics);
  }
  remark(diagnostics, !options.quiet);
  if (!setup || diagnostics.has_errors()) return Exit::bad_input;

  // Runs that shared a seed would all retry at the same moments.
  if (!options.seed) start.seed = std::random_device()();
  if (options.random_order && !options.seed && !options.quiet) {
    remark(fmt::format("goalflow: --seed {} repeats this order\n", start.seed));
  }

  std::optional<TickingTree> tree;
  if (options.shows_tree()) tree.emplace(options.full_trace);
  workflows::Report report(tree ? &*tree : nullptr);
  const workflows::Workflow& workflow = setup->loaded.workflow;
  workflows::Machine machine(workflow, report);
  engine::observe(machine.state(), live);
  live.on_cancel = [&machine](bool by_signal) { announce_cancel(by_signal, machine.state()); };
  const logic::Time began = wall_time();
  const engine::LiveEnd end = engine::run_live(machine, workflow.declarations.catalog, start, live);
  const logic::Time ended = wall_time();

  workflows::Result result = report.result(workflow.declarations, machine, ended);
  result.error = whole_error(end, result.error, machine.state());
  const logic::Term offers = offers_term(machine.state());
  if (end.kind == engine::LiveEnd::Kind::stalled && result.status == workflows::Status::waiting) {
    remark(offers.arity() > 0
               ? "goalflow: it waits for a plan to be approved; give --approve N, or run it on a terminal\n"
               : "goalflow: it awaits a belief from outside, which a single run cannot be told\n");
  }
  if (tree) tree->finish(result);
  const Exit exit = print_result(result, "after " + duration_text(ended - began), options.json, offers);
  return end.signal != 0 ? Exit::trouble : exit;
}

}  // namespace goalflow::orchestrator::cli
