// The WSDL groundings of OWL-S and DAML-S processes.
#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "services/owls/library.hpp"
#include "services/wsdl/definitions.hpp"

namespace goalflow::services::wsdl {

/// Reads a WSDL file only when a process needs it, and once. Whoever just matches services needs none.
class Grounder {
 public:
  /// `library` must outlive it. `address` replaces those of the WSDL documents.
  Grounder(const owls::Library& library, std::optional<Template> address)
      : library_(library), address_(std::move(address)) {}

  /// Makes `service`, which is that of `described`, call SOAP if its process has a WSDL grounding and it has
  /// no other. What cannot be called gets a warning, and stays as it is.
  void ground(const owls::DescribedService& described, Service& service);
  /// Whether any process so far had a WSDL grounding, callable or not.
  bool has_met_grounding() const { return has_met_grounding_; }

 private:
  const Definitions& definitions_for(const rdf::Statement& grounding);

  const owls::Library& library_;
  std::optional<Template> address_;
  bool has_met_grounding_ = false;
  std::map<std::filesystem::path, Definitions> documents_;
};

}  // namespace goalflow::services::wsdl
