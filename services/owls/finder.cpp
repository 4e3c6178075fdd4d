#include "services/owls/finder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "logic/text/unicode.hpp"
#include "services/owls/extension.hpp"
#include "services/owls/signature.hpp"

namespace goalflow::services::owls {

namespace {

using rdf::Statement;
using Kind = DescribedService::Kind;

/// The kind of process that `statement` makes its subject. In DAML-S, processes are classes.
std::optional<Kind> process_kind(const Description& description, const Statement& statement) {
  const std::string& property = description.property_of(statement);
  const bool is_class = property == "rdfs:subClassOf" && statement.object.contains("/daml-s/");
  if ((property != "rdf:type" && !is_class) || !statement.object.ends_with("Process") ||
      !short_name(statement.subject).empty())
    return std::nullopt;
  const std::string type = short_name(statement.object);
  if (type == "process:AtomicProcess") return Kind::atomic;
  if (type == "process:CompositeProcess") return Kind::composite;
  if (type == "process:SimpleProcess") return Kind::abstract;
  return std::nullopt;
}

bool has_name(rdf::Node node) { return !rdf::is_blank(node) && !rdf::local_name(node).empty(); }

/// A profile's class is often one of a taxonomy that is not at hand, so it is known by its properties.
bool marks_profile(std::string_view property) {
  return property == "profile:serviceName" || property == "profile:textDescription" ||
         property == "profile:hasInput" || property == "profile:hasOutput";
}

}  // namespace

std::vector<DescribedService> Finder::find(std::span<const File* const> files) {
  std::vector<std::vector<DescribedService>> by_file(files.size());
  for (std::size_t index = 0; index < files.size(); ++index) find_processes(*files[index], by_file[index]);
  std::vector<DescribedService> services;
  for (std::size_t index = 0; index < files.size(); ++index) {
    find_profiles(*files[index], by_file[index]);
    for (DescribedService& described : by_file[index]) {
      complete(*files[index], described);
      services.push_back(std::move(described));
    }
  }
  for (const File* file : files) warn_of_services(*file);
  name_apart(services);
  return services;
}

rdf::Node Finder::linked(rdf::Node node, std::string_view property, std::string_view inverse) const {
  if (node.empty()) return {};
  const auto links = description_.pointing_to(node, inverse);
  return !links.empty() ? links.front()->subject : description_.value(node, property);
}

void Finder::find_processes(const File& file, std::vector<DescribedService>& found) {
  for (const Statement& typing : file.graph->statements()) {
    const std::optional<Kind> kind = process_kind(description_, typing);
    const rdf::Node process = typing.subject;
    if (!kind || !used_.insert(process).second) continue;
    if (kind == Kind::composite) composites_.push_back(process);
    const std::string_view name = description_.value(process, "gf:name");
    if (name.empty() && !has_name(process)) {
      if (kind != Kind::composite)
        context_.diagnostics.warning(typing.location, "this process is skipped: it has no name",
                                     "give it an rdf:ID");
      continue;
    }
    DescribedService& described = found.emplace_back();
    described.kind = *kind;
    described.process = process;
    described.service.name = logic::normalize(name.empty() ? rdf::local_name(process) : name);
    described.service.location = typing.location;
    described.service_node = linked(process, "service:describes", "service:describedBy");
    // Up to OWL-S 1.0, a process model stands between the two.
    for (const Statement* model : description_.pointing_to(process, "process:hasProcess")) {
      if (described.service_node.empty())
        described.service_node = linked(model->subject, "service:describes", "service:describedBy");
    }
    described.profile = linked(described.service_node, "service:presents", "service:presentedBy");
    if (description_.about(described.profile).empty()) {
      const auto profiles = description_.pointing_to(process, "profile:has_process");
      described.profile = profiles.empty() ? rdf::Node() : profiles.front()->subject;
    }
    used_.insert({described.service_node, described.profile});
  }
}

void Finder::find_profiles(const File& file, std::vector<DescribedService>& found) {
  for (const Statement& statement : file.graph->statements()) {
    const rdf::Node profile = statement.subject;
    if (!marks_profile(description_.property_of(statement)) || !used_.insert(profile).second) continue;
    if (found.size() == 1 && found.front().profile.empty()) {
      found.front().profile = profile;
      continue;
    }
    DescribedService& described = found.emplace_back();
    described.profile = profile;
    described.service_node = linked(profile, "service:presentedBy", "service:presents");
    described.service.location = description_.about(profile).front()->location;
    described.service.name = has_name(profile) ? logic::normalize(rdf::local_name(profile))
                                               : as_word(description_.value(profile, "profile:serviceName"));
    if (described.service.name.empty()) described.service.name = "profile";
    used_.insert(described.service_node);
  }
}

void Finder::warn_of_services(const File& file) const {
  for (const Statement& statement : file.graph->statements()) {
    if (description_.property_of(statement) != "service:describedBy" ||
        !description_.about(statement.object).empty())
      continue;
    context_.diagnostics.warning(
        statement.location,
        fmt::format("the service {} {}: no file describes its process {}", quoted(statement.subject),
                    used_.contains(statement.subject) ? "has only its profile" : "is skipped",
                    quoted(statement.object)));
  }
}

void Finder::complete(const File& file, DescribedService& described) {
  described.source = file.source();
  described.is_requested = file.is_requested;
  if (!described.profile.empty()) {
    described.profile_name = description_.value(described.profile, "profile:serviceName");
    described.text_description = description_.value(described.profile, "profile:textDescription");
  }
  try {
    read_signature(context_, file.graph->base(), described);
    read_process_extension(description_, described.process, described.service);
  } catch (const logic::InputError& error) {
    context_.diagnostics.add(error.diagnostic());
  } catch (const logic::LimitError& error) {
    context_.diagnostics.error(described.service.location, error.what());
  }
}

/// All that share a name get their file's stem too, so that none depends on which comes first.
void Finder::name_apart(std::vector<DescribedService>& services) {
  std::map<std::string, std::vector<DescribedService*>> by_name;
  for (DescribedService& described : services) by_name[described.service.name].push_back(&described);
  std::erase_if(by_name, [&](const auto& entry) {
    return entry.second.size() == 1 && names_.insert(entry.first).second;
  });
  for (const auto& [shared, holders] : by_name) {
    for (DescribedService* described : holders) {
      const std::string stem =
          shared + '_' + as_word(std::filesystem::path(described->source->name()).stem().string());
      std::string& name = described->service.name;
      name = stem;
      for (std::size_t number = 2; !names_.insert(name).second; ++number)
        name = fmt::format("{}_{}", stem, number);
    }
  }
}

}  // namespace goalflow::services::owls
