// This server's place among those that share the store. On a store of its own it always holds the lease.
#pragma once

#include <vector>

#include "orchestrator/durable/requests.hpp"
#include "orchestrator/durable/runtime.hpp"
#include "orchestrator/store/cluster.hpp"

namespace goalflow::orchestrator::durable {

class Membership {
 public:
  struct Listeners {
    /// After each attempt to renew, with the roster before it.
    std::function<void(const store::Roster& before)> on_renewal;
    /// A letter may have come.
    std::function<void()> on_news;
    /// Told once of each new cause.
    std::function<void(const std::string& cause)> on_failure;
  };

  Membership(store::Store& store, Runtime& runtime);
  ~Membership();
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;

  /// Keeps renewing the lease from now on.
  void begin(Listeners listeners);

  /// Null pointer unless the store is shared.
  store::Cluster* cluster() const { return cluster_; }
  /// The present fence, or 0. Any thread may ask.
  store::Fence lease() const { return cluster_ == nullptr ? 1 : cluster_->lease(); }
  /// Whether what was owned under `fence` is owned still.
  bool holds(store::Fence fence) const { return fence != 0 && fence == lease(); }
  const store::Roster& roster() const { return roster_; }
  bool is_member(store::Fence server) const;
  /// The `Roster::catalog` that this server has taken in.
  std::uint64_t announced_catalog() const { return presence_.catalog; }

  /// Each tells the other servers at once.
  void announce_catalog(std::uint64_t catalog);
  void decline_share(bool declines);
  /// Replies after an attempt to renew that begins from now on. If that succeeds, all that was read from the
  /// store before will outlast a failover: a commit can be seen while it still waits for the standby.
  void confirm(Reply<void> reply);

 private:
  void renew();
  void take(const std::expected<void, Problem>& renewed);

  store::Cluster* cluster_;
  Runtime& runtime_;
  Listeners listeners_;
  store::Roster roster_{.self = 1, .members = {1}, .share = {0, 1}};
  store::Presence presence_;
  std::vector<Reply<void>> waiting_;
  std::string last_failure_;
  std::uint64_t renewals_ = 0;
  /// A renewal is under way, or has just ended.
  bool is_resting_ = false;
  bool is_wanted_ = false;
};

}  // namespace goalflow::orchestrator::durable
