// A service from outside the workflow.
#pragma once

#include <memory>
#include <string>

#include "services/catalog.hpp"

namespace goalflow::workflows {

/// An instance that calls one keeps it whole, so a later change to the registry cannot change a call under
/// way.
struct Registered {
  /// A process that declares just this service.
  std::string xml;
  services::Catalog catalog;

  const services::Service& service() const { return catalog[0]; }

  static std::shared_ptr<const Registered> of(services::Service service);
  /// Throws InputError on anything that `of` did not write.
  static std::shared_ptr<const Registered> from_xml(std::string xml);
};

}  // namespace goalflow::workflows
