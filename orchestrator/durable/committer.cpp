#include "orchestrator/durable/committer.hpp"

#include <algorithm>

#include "orchestrator/durable/offload.hpp"

namespace goalflow::orchestrator::durable {

void Committer::add(store::Change change, Done done) {
  changes_.push_back(std::move(change));
  waiting_.push_back(std::move(done));
  if (std::exchange(is_busy_, true)) return;
  // Other events that are ready now can still join.
  runtime_.post([this] { flush(); });
}

void Committer::flush() {
  is_busy_ = !changes_.empty();
  if (!is_busy_) return;
  using Outdated = std::vector<std::size_t>;
  offload<Outdated>(
      runtime_, Lane::write, [this, changes = std::exchange(changes_, {})] { return store_.commit(changes); },
      [this,
       waiting = std::exchange(waiting_, {})](const std::expected<Outdated, Problem>& outdated) mutable {
        if (outdated) {
          ++metrics_.commits;
          metrics_.steps_committed += waiting.size() - outdated->size();
        } else {
          ++metrics_.commit_failures;
          on_failure_(outdated.error().message);
        }
        // The disk works on the next batch while this one is acted on.
        flush();
        for (std::size_t i = 0; i < waiting.size(); ++i) {
          const bool is_outdated = outdated && std::ranges::find(*outdated, i) != outdated->end();
          waiting[i](!outdated ? Verdict::failed : is_outdated ? Verdict::outdated : Verdict::written);
        }
      });
}

}  // namespace goalflow::orchestrator::durable
