#include "orchestrator/durable/instances.hpp"

#include <algorithm>

#include "orchestrator/durable/loading.hpp"
#include "orchestrator/durable/offload.hpp"
#include "workflows/preference.hpp"

namespace goalflow::orchestrator::durable {

using workflows::Intervention;
using workflows::Record;

namespace {

/// An instance whose timer is due this soon is cheaper to keep than to read again.
constexpr logic::Duration linger_time = std::chrono::seconds(2);
/// An instance that is still busy after this long moves to the server whose share it is.
constexpr logic::Duration stay_time = std::chrono::seconds(5);
/// Even copying a larger state would hold the engine's thread up.
constexpr std::size_t max_inline_state_bytes = std::size_t{64} * 1024;
constexpr std::uint64_t max_reported_records = 256;

bool is_request(const Reply<void>& reply) { return reply != nullptr; }

bool is_holding_back(const Stimulus& stimulus) {
  return std::get_if<workflows::HeldBack>(std::get_if<Intervention>(&stimulus)) != nullptr;
}

bool is_small(const Position& position) {
  return position.snapshot_bytes + position.journal_weight <= max_inline_state_bytes;
}

}  // namespace

Instances::Instances(Surroundings& around, std::function<void(logic::Time)> on_asleep)
    : around_(around),
      on_asleep_(std::move(on_asleep)),
      committer_(around),
      courier_(around, [this](Forwarded forwarded, Reply<void> reply) {
        request(forwarded.id, std::move(forwarded.stimulus), std::move(reply));
      }) {}

bool Instances::should_move(const Resident& resident) const {
  return around_.is_shared() && resident.since + stay_time <= around_.runtime.now() &&
         !around_.membership.roster().share.has(resident.id);
}

bool Instances::lingers(const Resident& resident, std::optional<logic::Time> due) const {
  return due && *due <= around_.runtime.now() + linger_time && size() <= around_.options.max_resident / 2 &&
         !around_.is_draining && !should_move(resident);
}

Instances::Resident& Instances::admit(const std::string& id) {
  Resident& resident = residents_[id];
  if (resident.id.empty()) {
    resident.id = id;
    resident.since = around_.runtime.now();
  }
  return resident;
}

void Instances::create(Position position, workflows::Start start, Reply<void> reply) {
  if (prefers_reliability(position.workflow->declarations))
    start.observed = observed_[position.summary.origin.orchestration];
  Resident& resident = admit(position.summary.origin.id);
  resident.position = std::make_shared<const Position>(std::move(position));
  resident.report = std::make_unique<workflows::Report>();
  enqueue(resident, workflows::Event(std::move(start)), std::move(reply));
}

void Instances::request(const std::string& id, Stimulus stimulus, Reply<void> reply) {
  // Starts stop at `max_resident`, which leaves room to reach the instances that exist.
  const auto found = residents_.find(id);
  const bool is_full = found == residents_.end()
                           ? size() >= 2 * around_.options.max_resident
                           : std::cmp_greater_equal(std::ranges::count_if(found->second.replies, is_request),
                                                    around_.options.max_queued_per_instance);
  if (is_full)
    return reply(std::unexpected(Problem{Problem::Kind::overloaded, "too many requests are waiting"}));
  enqueue(admit(id), std::move(stimulus), std::move(reply));
}

void Instances::wake(const std::string& id) {
  // One that is owned looks after itself, and says when it is due if it leaves. One that is being read only
  // for requests would leave without a word if that failed.
  Resident& resident = admit(id);
  if (!owns(resident) && std::ranges::all_of(resident.replies, is_request))
    enqueue(resident, Wake{}, nullptr);
}

void Instances::enqueue(Resident& resident, Stimulus stimulus, Reply<void> reply) {
  resident.stimuli.push_back(std::move(stimulus));
  resident.replies.push_back(std::move(reply));
  advance(resident);
}

Instances::Batch Instances::take_batch(Resident& resident) {
  return {std::make_shared<const std::vector<Stimulus>>(std::exchange(resident.stimuli, {})),
          std::exchange(resident.replies, {})};
}

void Instances::advance(Resident& resident) {
  if (resident.is_busy) return;
  around_.alarms.cancel(std::exchange(resident.alarm, std::nullopt));
  if (resident.stimuli.empty()) return rest(resident);
  resident.is_busy = true;
  owns(resident) || is_unborn(resident) ? compute(resident) : load(resident);
}

void Instances::go_on(Resident& resident) {
  resident.is_busy = false;
  advance(resident);
}

void Instances::rest(Resident& resident) {
  const std::optional<logic::Time> due =
      resident.position ? resident.position->summary.progress.wake_at : std::nullopt;
  if (resident.in_flight > 0 || !resident.searches.empty() ||
      (resident.fence != 0 && lingers(resident, due))) {
    if (due && !around_.is_draining)
      resident.alarm = around_.alarms.at(*due, [this, &resident] { enqueue(resident, Wake{}, nullptr); });
    return;
  }
  if (resident.fence != 0 && around_.is_shared()) return let_go(resident);
  residents_.erase(residents_.find(resident.id));
  if (due) on_asleep_(*due);
  if (residents_.empty() && on_drained_) around_.runtime.post(std::exchange(on_drained_, nullptr));
}

void Instances::let_go(Resident& resident) {
  resident.is_busy = true;
  store::Change change{resident.position->summary};
  ++change.summary.progress.revision;
  // If this fails, the instance stays this server's until its next step.
  committer_.add(std::move(change),
                 [this, &resident](Committer::Verdict /*verdict*/, store::Fence /*fence*/) {
                   resident.fence = 0;
                   go_on(resident);
                 });
}

void Instances::load(Resident& resident) {
  offload_read<Loaded>(
      around_.runtime, around_.options.inline_effort,
      [this, id = resident.id, now = around_.runtime.now()] { return read_instance(around_, id, now); },
      [this, &resident](std::expected<Loaded, Problem> loaded) {
        if (!loaded && loaded.error().kind == Problem::Kind::unavailable) {
          around_.report_store_failure(loaded.error().message);
          return back_off(resident, {}, loaded.error());
        }
        if (loaded && loaded->position) return resume(resident, std::move(loaded->position), loaded->fence);
        forfeit(resident);
        if (loaded && loaded->owner != 0) return pass_on(resident, loaded->owner);
        const Problem problem = loaded ? Problem{Problem::Kind::unavailable, loaded->damage} : loaded.error();
        if (loaded && around_.options.on_error) around_.options.on_error(loaded->damage);
        auto turn_away = [this, &resident, problem](Committer::Verdict /*verdict*/, store::Fence /*fence*/) {
          for (Reply<void>& reply : take_batch(resident).replies) {
            if (reply) reply(std::unexpected(problem));
          }
          go_on(resident);
        };
        loaded && loaded->quarantine ? committer_.add(std::move(*loaded->quarantine), turn_away)
                                     : turn_away({}, 0);
      });
}

void Instances::resume(Resident& resident, std::shared_ptr<const Position> stored, store::Fence fence) {
  const store::Progress& progress = stored->summary.progress;
  // If nobody else has taken a step, what was under way here is still wanted.
  if (!resident.position || resident.position->summary.progress.revision != progress.revision) {
    forfeit(resident);
    // Calls in flight and searches keep an instance in memory, so these were begun by a server that has gone.
    if (progress.is_calling) {
      resident.stimuli.emplace(resident.stimuli.begin(), Intervention(workflows::Recovered{}));
      resident.replies.emplace(resident.replies.begin());
    }
    resident.position = std::move(stored);
  }
  resident.fence = fence;
  compute(resident);
}

void Instances::forfeit(Resident& resident) {
  ++resident.tenure;
  resident.fence = 0;
  resident.position.reset();
  resident.report.reset();
  resident.unsent.clear();
  resident.searches.clear();
  for (std::size_t i = 0; i < resident.stimuli.size(); ++i) {
    if (!resident.replies[i]) resident.stimuli[i] = Wake{};
  }
}

void Instances::pass_on(Resident& resident, store::Fence owner) {
  Batch batch = take_batch(resident);
  for (std::size_t i = 0; i < batch.replies.size(); ++i) {
    if (batch.replies[i])
      courier_.forward(owner, {resident.id, (*batch.stimuli)[i]}, std::move(batch.replies[i]));
  }
  go_on(resident);
}

void Instances::compute(Resident& resident) {
  Batch batch = take_batch(resident);
  // Else two calls could take turns at being held back and falling due, and the instance would never move.
  const bool fires_timers = !around_.is_draining && std::ranges::none_of(*batch.stimuli, is_holding_back);
  auto work = [position = resident.position, stimuli = batch.stimuli,
               circumstances = Circumstances{around_.runtime.now(), around_.registry, fires_timers,
                                             around_.options.small_snapshot_bytes,
                                             around_.options.inline_effort, around_.options.search}] {
    return take_step(*position, *stimuli, circumstances);
  };
  if (is_small(*resident.position)) {
    if (std::optional<Step> step = within(around_.options.inline_effort, work))
      return commit(resident, std::move(batch), std::move(*step));
  }
  offload<Step>(around_.runtime, Lane::compute, std::move(work),
                [this, &resident, batch = std::move(batch)](std::expected<Step, Problem> step) mutable {
                  step ? commit(resident, std::move(batch), std::move(*step))
                       : back_off(resident, std::move(batch), step.error());
                });
}

void Instances::commit(Resident& resident, Batch batch, Step step) {
  std::optional<store::Change> change = std::move(step.change);
  if (change && around_.is_shared()) {
    const store::Progress& progress = change->summary.progress;
    change->is_kept = progress.is_calling || lingers(resident, progress.wake_at);
  }
  const bool lets_go = change && around_.is_shared() && !change->is_kept;
  const bool is_asked = std::ranges::any_of(batch.replies, is_request);
  auto finish = [this, &resident, lets_go, batch = std::move(batch), step = std::move(step)](
                    Committer::Verdict verdict, store::Fence fence) mutable {
    if (verdict == Committer::Verdict::outdated) return try_again(resident, std::move(batch));
    if (verdict == Committer::Verdict::failed)
      return back_off(resident, std::move(batch),
                      {Problem::Kind::unavailable, "the store could not record this"});
    resident.fence = fence;
    step.next ? act(resident, step) : send_calls(resident);
    for (std::size_t i = 0; i < batch.replies.size(); ++i) {
      if (!batch.replies[i]) continue;
      step.refusals[i] ? batch.replies[i](std::unexpected(std::move(*step.refusals[i])))
                       : batch.replies[i]({});
    }
    if (lets_go) resident.fence = 0;
    go_on(resident);
  };
  if (change) return committer_.add(std::move(*change), std::move(finish));
  if (owns(resident) || !is_asked) return finish(Committer::Verdict::written, resident.fence);
  // The replies rest on what another server wrote.
  around_.membership.confirm(
      [&resident, finish = std::move(finish)](const std::expected<void, Problem>& confirmed) mutable {
        finish(confirmed ? Committer::Verdict::written : Committer::Verdict::failed, resident.fence);
      });
}

void Instances::try_again(Resident& resident, Batch batch) {
  if (is_unborn(resident))
    return back_off(resident, std::move(batch), {Problem::Kind::conflict, "another start has taken the key"});
  resident.stimuli.insert(resident.stimuli.begin(), batch.stimuli->begin(), batch.stimuli->end());
  resident.replies.insert(resident.replies.begin(), std::make_move_iterator(batch.replies.begin()),
                          std::make_move_iterator(batch.replies.end()));
  resident.fence = 0;
  load(resident);
}

void Instances::act(Resident& resident, Step& step) {
  around_.last_store_failure.reset();
  learn(*resident.position, *step.next);
  const bool begins_to_close = step.next->state.closing && !resident.position->state.closing;
  resident.position = std::move(step.next);
  const store::Progress& progress = resident.position->summary.progress;
  if (progress.revision == 1) ++around_.metrics.started;
  if (progress.records > max_reported_records) resident.report.reset();
  for (const Record& record : step.records) {
    if (resident.report) resident.report->add(record);
    if (record.kind == Record::Kind::status_changed) announce(*resident.position, record);
  }
  // A call that is never sent needs no undo.
  if (begins_to_close) hold_back_calls(resident);
  std::ranges::move(step.sends, std::back_inserter(resident.unsent));
  update_searches(resident, step);
  send_calls(resident);
  around_.watchers.notify(resident.id, standing_of(*resident.position));
}

void Instances::learn(const Position& before, const Position& after) {
  // The first step only takes in what was known.
  if (before.summary.progress.revision == 0) return;
  for (const auto& [service, seen] : after.state.observed) {
    const auto found = before.state.observed.find(service);
    const workflows::Observed earlier =
        found == before.state.observed.end() ? workflows::Observed() : found->second;
    if (seen.calls == earlier.calls) continue;
    workflows::Observed& total = observed_[after.summary.origin.orchestration][service];
    total.calls += seen.calls - earlier.calls;
    total.accepted += seen.accepted - earlier.accepted;
  }
}

void Instances::announce(const Position& position, const Record& change) {
  using enum workflows::Status;
  Metrics& metrics = around_.metrics;
  const std::string& status = change.subject.text();
  if (status == name_of(achieved)) ++metrics.achieved;
  if (status == name_of(failed)) ++metrics.failed;
  if (status == name_of(cancelled)) ++metrics.cancelled;
  if (status == name_of(needs_attention)) ++metrics.needed_attention;
  if (!around_.options.on_status) return;
  store::Summary summary = position.summary;
  summary.progress.status = status;
  around_.options.on_status(summary, change.reason);
}

void Instances::back_off(Resident& resident, Batch batch, const Problem& problem) {
  std::vector<Reply<void>> refused;
  Batch queued = take_batch(resident);
  for (Batch* part : {&batch, &queued}) {
    for (std::size_t i = 0; i < part->replies.size(); ++i) {
      if (part->replies[i]) {
        refused.push_back(std::move(part->replies[i]));
      } else {
        resident.stimuli.push_back((*part->stimuli)[i]);
        resident.replies.emplace_back();
      }
    }
  }
  for (Reply<void>& reply : refused) reply(std::unexpected(problem));
  resident.is_busy = false;
  // An instance whose start was not recorded does not exist.
  if (is_unborn(resident)) resident.position.reset();
  if (resident.stimuli.empty()) return advance(resident);
  resident.alarm = around_.alarms.after(store_retry_delay, [this, &resident] { advance(resident); });
}

std::shared_ptr<const Position> Instances::position(const std::string& id) const {
  const auto found = residents_.find(id);
  return found != residents_.end() && owns(found->second) ? found->second.position : nullptr;
}

std::optional<View> Instances::view(const std::string& id) const {
  if (position(id) == nullptr) return std::nullopt;
  const Resident& resident = residents_.at(id);
  if (!resident.report || !is_small(*resident.position)) return std::nullopt;
  const auto make = [&] {
    return attempt(
        [&] { return view_of(*resident.position, *resident.report, false, around_.runtime.now()); });
  };
  auto view = within(around_.options.inline_effort, make);
  return view && *view ? std::optional(std::move(**view)) : std::nullopt;
}

void Instances::drain(Task done) {
  // Letters can bring instances into memory, and instances can be passed on as letters.
  empty_memory([this, done = std::move(done)]() mutable {
    courier_.drain([this, done = std::move(done)]() mutable { empty_memory(std::move(done)); });
  });
}

void Instances::empty_memory(Task done) {
  if (residents_.empty()) return around_.runtime.post(std::move(done));
  on_drained_ = std::move(done);
  std::vector<std::string> ids;
  ids.reserve(size());
  for (const auto& [id, resident] : residents_) ids.push_back(id);
  for (const std::string& id : ids) {
    const auto found = residents_.find(id);
    if (found == residents_.end()) continue;
    found->second.searches.clear();
    send_calls(found->second);
    advance(found->second);
  }
}

}  // namespace goalflow::orchestrator::durable
