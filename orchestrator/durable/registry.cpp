#include "orchestrator/durable/registry.hpp"

#include <algorithm>

#include "compiler/orch/parse.hpp"
#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "orchestrator/durable/deployments.hpp"
#include "orchestrator/durable/refused.hpp"
#include "services/owls/reader.hpp"
#include "services/validate.hpp"
#include "workflows/callable.hpp"

namespace goalflow::orchestrator::durable {

using services::Service;

namespace {

services::Catalog index_of(const Registry::Entries& entries) {
  std::vector<Service> outlines;
  outlines.reserve(entries.size());
  for (const auto& entry : entries) {
    outlines.push_back({.name = entry->service().name,
                        .achieves = entry->service().achieves,
                        .tells = entry->service().tells});
  }
  return services::Catalog(std::move(outlines));
}

Service read_declaration(const std::shared_ptr<const logic::Source>& source,
                         logic::Diagnostics& diagnostics) {
  logic::Parser in(source);
  if (!in.at("service")) in.fail_expected("a 'service' declaration or an OWL-S description");
  const compiler::ServiceDeclaration declaration = compiler::parse_service(in, diagnostics);
  if (!diagnostics.has_errors() && !in.at(logic::TokenKind::end))
    in.fail_expected("the end after one service");
  if (declaration.operation)
    diagnostics.error(declaration.operation->location,
                      "a registered service has no imports to take an operation from");
  if (declaration.undo) {
    diagnostics.error(declaration.undo->location, "a registered service cannot have an 'undo'",
                      "give the step that discovers it an undo, or declare the service in the orchestration");
  }
  return declaration.service;
}

Service read_description(const std::shared_ptr<const logic::Source>& source,
                         logic::Diagnostics& diagnostics) {
  std::vector<Service> described = services::read_owls(source, diagnostics);
  if (diagnostics.has_errors()) throw Refused(diagnostics);
  if (described.size() != 1) {
    throw Refused(Problem::Kind::invalid,
                  fmt::format("the description must hold one service, and holds {}", described.size()));
  }
  described.front().name = source->name();
  return std::move(described.front());
}

}  // namespace

Registry::Registry(Entries entries) : entries_(std::move(entries)), index_(index_of(entries_)) {}

Registry Registry::with(std::shared_ptr<const workflows::Registered> service) const {
  Entries entries = entries_;
  const std::optional<services::ServiceIndex> place = index_.find(service->service().name);
  (place ? entries[*place] : entries.emplace_back()) = std::move(service);
  return Registry(std::move(entries));
}

Registry Registry::without(const std::string& name) const {
  Entries entries = entries_;
  std::erase_if(entries, [&](const auto& entry) { return entry->service().name == name; });
  return Registry(std::move(entries));
}

Registry::Entries Registry::search(const services::Call& call, const workflows::Declarations& own) const {
  Entries found;
  for (const services::ServiceIndex index : index_.candidates(logic::atom_of(*call.goal), *own.theory)) {
    logic::Effort::spend();
    const Service& service = entries_[index]->service();
    if (own.catalog.find(service.name) || !workflows::may_match(service, *own.theory, call.input, *call.goal))
      continue;
    found.push_back(entries_[index]);
    if (found.size() == max_services_found) break;
  }
  return found;
}

std::shared_ptr<const workflows::Registered> read_registration(const std::string& name,
                                                               const std::string& text) {
  check_name(name);
  const std::shared_ptr<const logic::Source> source = logic::Source::from_bytes(name, text);
  logic::Diagnostics diagnostics;
  const bool is_xml = logic::next_token(source->text(), 0).text == "<";
  Service service = is_xml ? read_description(source, diagnostics) : read_declaration(source, diagnostics);
  if (diagnostics.has_errors()) throw Refused(diagnostics);

  services::validate(service, diagnostics);
  if (service.name != name)
    diagnostics.error(service.location,
                      fmt::format("the service is named '{}', not '{}'", service.name, name));
  if (service.outputs().empty())
    diagnostics.error(service.location,
                      "the service neither achieves nor tells anything, so nothing could discover it");
  if (std::holds_alternative<std::monostate>(service.grounding))
    diagnostics.error(service.location, "the service has no address");
  if (diagnostics.has_errors()) throw Refused(diagnostics);
  return workflows::Registered::of(std::move(service));
}

}  // namespace goalflow::orchestrator::durable
