// The services that were registered over the API.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "workflows/machine/registered.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::orchestrator::durable {

/// One call tries at most this many registered services.
inline constexpr std::size_t max_services_found = 1000;

/// Immutable, so that steps on other threads can search it.
class Registry {
 public:
  using Entries = std::vector<std::shared_ptr<const workflows::Registered>>;

  explicit Registry(Entries entries = {});

  const Entries& entries() const { return entries_; }
  bool contains(const std::string& name) const { return index_.find(name).has_value(); }
  /// A service of the same name is replaced where it stands.
  Registry with(std::shared_ptr<const workflows::Registered> service) const;
  Registry without(const std::string& name) const;

  /// In order, those whose description fits `call` and whose name is not one of `own`'s services.
  Entries search(const services::Call& call, const workflows::Declarations& own) const;

 private:
  Entries entries_;
  /// Holds just the names and outputs.
  services::Catalog index_;
};

/// The service that `text` declares or describes in OWL-S. Takes long. Throws Refused.
std::shared_ptr<const workflows::Registered> read_registration(const std::string& name,
                                                               const std::string& text);

}  // namespace goalflow::orchestrator::durable
