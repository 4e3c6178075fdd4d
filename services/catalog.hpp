// The services of an orchestration, indexed by name and by output.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "logic/theory.hpp"
#include "services/call.hpp"
#include "services/service.hpp"

namespace goalflow::services {

class OutputIndex;

class Catalog {
 public:
  Catalog() = default;
  /// `services` are in declared order, have distinct names, and have passed `validate`.
  explicit Catalog(std::vector<Service> services);

  const std::vector<Service>& services() const { return services_; }
  const Service& operator[](ServiceIndex index) const { return services_[index]; }
  std::optional<ServiceIndex> find(const std::string& name) const;

  /// In declared order, every service whose outputs could entail `atom` under the laws, and perhaps a few
  /// more.
  std::vector<ServiceIndex> candidates(const logic::Term& atom, const logic::Theory& theory) const;

  /// The variables without which the service's request cannot be built.
  const std::vector<logic::Term>& needed_variables(ServiceIndex index) const { return needed_[index]; }

 private:
  std::vector<Service> services_;
  std::vector<std::vector<logic::Term>> needed_;
  std::unordered_map<std::string, ServiceIndex> by_name_;
  std::shared_ptr<const OutputIndex> by_output_;
};

}  // namespace goalflow::services
