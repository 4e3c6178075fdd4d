// Checking how a service's request is written.
#pragma once

#include <string>

#include "logic/text/diagnostic.hpp"
#include "services/service.hpp"

namespace goalflow::services {

/// Reports findings at a service's location, under its name.
class ServiceReport {
 public:
  ServiceReport(const Service& service, logic::Diagnostics& diagnostics)
      : service_(service), diagnostics_(diagnostics) {}

  void error(std::string_view message, std::string hint = {});
  void warning(std::string_view message, std::string hint = {});

 private:
  std::string about(std::string_view message) const;

  const Service& service_;
  logic::Diagnostics& diagnostics_;
};

/// Checks the templates, URLs, method, body and fields. Returns whether every template can be parsed.
bool check_request(const Service& service, ServiceReport& report);

}  // namespace goalflow::services
