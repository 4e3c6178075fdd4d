// Changes to the deployments and the registry, by this server and by those that share its store.
#pragma once

#include <map>

#include "orchestrator/durable/surroundings.hpp"

namespace goalflow::orchestrator::durable {

/// A change is acknowledged after this long even if a server has not taken it in. That one does when it is
/// back.
inline constexpr logic::Duration catalog_patience = std::chrono::seconds(2);

class Catalog {
 public:
  /// Reads the registry into `around`, throwing StoreError if it cannot.
  explicit Catalog(Surroundings& around);

  // Each replies when every server goes by the change.
  void deploy(std::string name, Compiled compiled, Reply<Deployed> reply);
  /// Replies whether it is new.
  void put_service(std::shared_ptr<const workflows::Registered> service, Reply<bool> reply);
  void remove_service(std::string name, Reply<void> reply);

  /// Takes in what the roster says has changed.
  void on_renewal();

 private:
  using SharedRegistry = std::shared_ptr<const Registry>;

  /// Runs `edit` on the write lane, where it changes the store and returns the new registry.
  void edit_registry(std::move_only_function<Registry(const Registry&)> edit, Reply<void> reply);
  /// Runs `then` when every server has taken in what is in the store now.
  void spread(Task then);
  void refresh();

  struct Spreading {
    /// Nothing until it is known.
    std::optional<std::uint64_t> catalog;
    Task then;
  };

  Surroundings& around_;
  /// Belongs to the write lane.
  SharedRegistry written_registry_;
  bool is_refreshing_ = false;
  std::map<std::uint64_t, Spreading> spreading_;
  std::uint64_t serial_ = 0;
};

}  // namespace goalflow::orchestrator::durable
