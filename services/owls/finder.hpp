// Finding the services in files, by joining each process with its service and its profile.
#pragma once

#include <span>
#include <unordered_set>
#include <vector>

#include "services/owls/files.hpp"
#include "services/owls/formulas.hpp"
#include "services/owls/library.hpp"

namespace goalflow::services::owls {

class Finder {
 public:
  explicit Finder(Context& context) : context_(context), description_(context.description) {}

  /// The services of files that are new in the description, with distinct names and without groundings.
  std::vector<DescribedService> find(std::span<const File* const> files);
  /// Also those without a name, which are no services.
  const std::vector<rdf::Node>& composite_processes() const { return composites_; }

 private:
  void find_processes(const File& file, std::vector<DescribedService>& found);
  void find_profiles(const File& file, std::vector<DescribedService>& found);
  void warn_of_services(const File& file) const;
  void complete(const File& file, DescribedService& described);
  void name_apart(std::vector<DescribedService>& services);
  rdf::Node linked(rdf::Node node, std::string_view property, std::string_view inverse) const;

  Context& context_;
  const Description& description_;
  /// The processes, profiles and services that have been dealt with.
  std::unordered_set<rdf::Node> used_;
  std::unordered_set<std::string> names_;
  std::vector<rdf::Node> composites_;
};

}  // namespace goalflow::services::owls
