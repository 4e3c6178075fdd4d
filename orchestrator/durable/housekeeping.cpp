#include "orchestrator/durable/housekeeping.hpp"

#include <algorithm>

#include "orchestrator/durable/offload.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t page_size = 512;
constexpr milliseconds min_poll_interval(10);
/// Other servers set timers in this one's share without a word.
constexpr milliseconds shared_poll_interval(250);
/// A server that holds its lease, but whose other work fails for this long, leaves its share to the others
/// for as long, and then tries again. They may all be failing.
constexpr logic::Duration ailing_time = store_failure_memory + std::chrono::seconds(1);

}  // namespace

void Housekeeping::begin() {
  recover_after({}, survey_);
  wake_due();
  if (around_.options.retention) expire();
}

void Housekeeping::on_renewal(const store::Roster& before) {
  const store::Roster& roster = around_.membership.roster();
  if (around_.options.on_roster && roster.members != before.members) around_.options.on_roster(roster);
  take_over(before);
  check_health();
}

void Housekeeping::take_over(const store::Roster& before) {
  // A reading that is under way during a survey can hide an orphan from it, so there is another each lease.
  const logic::Time now = around_.runtime.now();
  if (around_.membership.roster().epoch == before.epoch &&
      std::chrono::abs(now - surveyed_at_) < around_.membership.cluster()->lease_time())
    return;
  surveyed_at_ = now;
  recover_after({}, ++survey_);
  expect_timer(now);
}

void Housekeeping::check_health() {
  const logic::Time now = around_.runtime.now();
  if (!around_.store_fails() || around_.membership.lease() == 0) well_at_ = now;
  around_.membership.decline_share(around_.is_draining || ((now - well_at_) / ailing_time) % 2 == 1);
}

bool Housekeeping::has_room() const { return instances_.size() < around_.options.max_resident; }

void Housekeeping::wake(const std::vector<std::string>& ids) {
  for (const std::string& id : ids) {
    if (!around_.is_draining) instances_.wake(id);
  }
}

void Housekeeping::expect_timer(logic::Time due) {
  due = std::max(due, around_.runtime.now() + min_poll_interval);
  if (next_poll_ && next_poll_->first <= due) return;
  around_.alarms.cancel(next_poll_);
  next_poll_ = around_.alarms.at(due, [this] { wake_due(); });
}

void Housekeeping::wake_due() {
  next_poll_.reset();
  const logic::Time now = around_.runtime.now();
  if (around_.is_draining) return;
  if (!has_room()) return expect_timer(now);
  offload<store::Due>(
      around_.runtime, Lane::read, [this, now] { return around_.store.due(now, page_size); },
      [this, now](const std::expected<store::Due, Problem>& due) {
        if (!due) {
          around_.report_store_failure(due.error().message);
          return expect_timer(around_.runtime.now() + store_retry_delay);
        }
        wake(due->ids);
        if (due->ids.size() == page_size) expect_timer(now);
        if (around_.is_shared()) expect_timer(around_.runtime.now() + shared_poll_interval);
        if (due->next) expect_timer(*due->next);
      });
}

void Housekeeping::recover_after(std::string id, std::uint64_t survey) {
  using Ids = std::vector<std::string>;
  if (around_.is_draining || survey != survey_) return;
  const auto retry = [this, id, survey](logic::Duration delay) {
    around_.alarms.after(delay, [this, id, survey] { recover_after(id, survey); });
  };
  if (!has_room()) return retry(min_poll_interval);
  offload<Ids>(
      around_.runtime, Lane::read,
      [this, id = std::move(id)] { return around_.store.calling(id, page_size); },
      [this, retry, survey](const std::expected<Ids, Problem>& ids) {
        if (!ids) {
          around_.report_store_failure(ids.error().message);
          return retry(store_retry_delay);
        }
        wake(*ids);
        if (ids->size() == page_size) recover_after(ids->back(), survey);
      });
}

void Housekeeping::expire() {
  if (around_.is_draining) return;
  const logic::Duration retention = *around_.options.retention;
  offload<std::size_t>(
      around_.runtime, Lane::write,
      [this, cutoff = around_.runtime.now() - retention] { return around_.store.expire(cutoff, page_size); },
      [this, retention](const std::expected<std::size_t, Problem>& removed) {
        if (!removed) around_.report_store_failure(removed.error().message);
        around_.metrics.expired += removed.value_or(0);
        if (removed.value_or(0) == page_size) return expire();
        around_.alarms.after(
            std::clamp<milliseconds>(retention / 4, milliseconds(100), std::chrono::minutes(1)),
            [this] { expire(); });
      });
}

}  // namespace goalflow::orchestrator::durable
