// The services that `goalflow match` searches, from files of every kind.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "logic/theory.hpp"
#include "services/owls/library.hpp"
#include "services/ranking/profile.hpp"

namespace goalflow::orchestrator::cli {

struct Offer {
  services::Service service;
  /// The file that describes it.
  std::string source;
  /// Of the orchestration that it belongs to; else null, and those of the ontologies apply.
  std::shared_ptr<const logic::Theory> laws;
};

class Offers {
 public:
  /// Reports each file that cannot be read, and uses the others.
  Offers(const std::vector<std::string>& paths, std::vector<services::owls::UrlMapping> mappings,
         logic::Diagnostics& diagnostics);

  /// Those of orchestrations, of OpenAPI documents and of OWL-S descriptions, each in order of path.
  const std::vector<Offer>& all() const { return offers_; }
  /// One for each of `all()`.
  const std::vector<services::ranking::Profile>& profiles() const { return profiles_; }
  const services::ranking::Taxonomy& taxonomy() const { return taxonomy_; }

  /// What the ontologies say of the services' outputs and `goal`. The taxonomy learns it too.
  logic::Theory theory_for(const logic::Goal& goal);
  /// The one service or profile that an OWL-S file describes. Nothing if that fails, which is reported.
  std::optional<services::ranking::Profile> read_request(const std::string& file);

 private:
  void read(const std::filesystem::path& file, bool is_from_folder);
  void read_orchestration(const std::filesystem::path& file);
  void read_openapi(const std::filesystem::path& file, bool is_from_folder);
  void add(Offer offer, services::ranking::Profile profile);

  logic::Diagnostics& diagnostics_;
  services::owls::Options options_;
  services::owls::Library library_;
  std::vector<Offer> offers_;
  std::vector<services::ranking::Profile> profiles_;
  services::ranking::Taxonomy taxonomy_;
  /// The file and name of each, so that one which an orchestration imports is not offered again.
  std::set<std::pair<std::filesystem::path, std::string>> known_;
};

}  // namespace goalflow::orchestrator::cli
