#include "orchestrator/cli/offers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/load.hpp"
#include "logic/formula.hpp"
#include "logic/text/lexer.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/openapi/reader.hpp"
#include "services/owls/names.hpp"

namespace goalflow::orchestrator::cli {
namespace {

namespace fs = std::filesystem;
namespace owls = services::owls;
using logic::InputError;
using services::ranking::Profile;
using services::ranking::profile_of;

std::string extension_of(const fs::path& file) { return logic::ascii_lower(file.extension().string()); }

bool is_agent(const fs::path& file) { return extension_of(file) == ".goal" || extension_of(file) == ".bsm"; }

bool is_orchestration(const fs::path& file) {
  return is_agent(file) || extension_of(file) == ".orch" || extension_of(file) == ".bpel";
}

bool is_document(const fs::path& file) {
  const std::string extension = extension_of(file);
  return extension == ".json" || extension == ".yaml" || extension == ".yml";
}

std::string first_word(const logic::Source& source) { return logic::next_token(source.text(), 0).text; }

struct Named {
  fs::path file;
  bool is_from_folder = false;
};

std::vector<Named> files_of(const std::vector<std::string>& paths, logic::Diagnostics& diagnostics) {
  std::vector<Named> files;
  for (const std::string& path : paths) {
    try {
      if (!fs::is_directory(path)) {
        files.emplace_back(path);
        continue;
      }
      for (fs::path& file : owls::files_below(path)) {
        if (owls::is_rdf_file(file) || is_orchestration(file) || is_document(file))
          files.emplace_back(std::move(file), true);
      }
    } catch (const fs::filesystem_error& error) {
      diagnostics.error({}, fmt::format("cannot read {}: {}", path, error.code().message()));
    }
  }
  std::ranges::stable_partition(files, is_orchestration, &Named::file);
  return files;
}

}  // namespace

Offers::Offers(const std::vector<std::string>& paths, std::vector<owls::UrlMapping> mappings,
               logic::Diagnostics& diagnostics)
    : diagnostics_(diagnostics),
      options_{.mappings = std::move(mappings), .names = std::make_shared<owls::Names>()},
      library_(options_, diagnostics) {
  for (const auto& [file, is_from_folder] : files_of(paths, diagnostics)) {
    try {
      read(file, is_from_folder);
    } catch (const InputError& error) {
      diagnostics.add(error.diagnostic());
    } catch (const logic::LimitError& error) {
      diagnostics.error({}, fmt::format("{}: {}", file.string(), error.what()));
    }
  }
  for (const owls::DescribedService& described : library_.describe()) {
    if (described.is_requested)
      add({described.service, described.source->name()}, profile_of(described, library_, taxonomy_));
  }
}

void Offers::read(const fs::path& file, bool is_from_folder) {
  if (is_orchestration(file)) {
    read_orchestration(file);
  } else if (owls::is_rdf_file(file) ||
             (!is_document(file) && first_word(*logic::Source::from_file(file)) == "<")) {
    library_.load(file);
  } else {
    read_openapi(file, is_from_folder);
  }
}

void Offers::read_orchestration(const fs::path& file) {
  std::shared_ptr<const logic::Source> source = logic::Source::from_file(file);
  // A file of shared declarations has no header, and is read as an orchestration would import it.
  if (const std::string first = first_word(*source);
      !is_agent(file) && first != "orchestration" && first != "<") {
    const std::string name = logic::to_text(logic::Term::string(file.filename().string()));
    source = logic::Source::from_bytes("--services", fmt::format("orchestration search; import {};", name));
  }
  // Warnings, such as that no rule calls a service, are beside the point of a search.
  logic::Diagnostics found;
  const auto loaded = compiler::load(source, file.parent_path(), found, options_.mappings);
  for (logic::Diagnostic& each : found.sorted()) {
    if (each.severity == logic::Severity::error) diagnostics_.add(std::move(each));
  }
  if (!loaded) return;
  const workflows::Declarations& declarations = loaded->workflow.declarations;
  for (const logic::Formula& law : declarations.theory->laws()) taxonomy_.add_law(law);
  for (const services::Service& service : declarations.catalog.services()) {
    const auto& origin = service.location.source;
    add({service, origin ? origin->name() : file.string(), declarations.theory}, profile_of(service));
  }
}

void Offers::read_openapi(const fs::path& file, bool is_from_folder) {
  const services::Document document(logic::Source::from_file(file));
  if (services::is_openapi(document)) {
    for (const services::Service& service :
         services::read_openapi(document, file, std::nullopt, diagnostics_))
      add({service, file.string()}, profile_of(service));
  } else if (!is_from_folder) {
    throw InputError(document.locate(""), "this is not OWL-S, OpenAPI or an orchestration",
                     "an OpenAPI document has an 'openapi' or 'swagger' field");
  }
}

void Offers::add(Offer offer, Profile profile) {
  std::error_code failure;
  const fs::path file = fs::canonical(offer.source, failure);
  if (!known_.emplace(failure ? fs::path(offer.source) : file, offer.service.name).second) return;
  offers_.push_back(std::move(offer));
  profiles_.push_back(std::move(profile));
}

logic::Theory Offers::theory_for(const logic::Goal& goal) {
  std::vector<std::string> names{logic::atom_of(goal).text()};
  for (const Offer& offer : offers_) {
    for (const logic::Formula& output : offer.service.outputs())
      logic::for_each_atom(output, [&](const logic::Term& atom) { names.push_back(atom.text()); });
  }
  std::vector<logic::Formula> laws = library_.laws(names);
  for (const logic::Formula& law : laws) taxonomy_.add_law(law);
  return {std::move(laws), {}, {}};
}

std::optional<Profile> Offers::read_request(const std::string& file) {
  // A request may well have the IRIs of a service, so it is kept apart from them.
  const std::size_t errors = diagnostics_.errors();
  owls::Library library(options_, diagnostics_);
  std::shared_ptr<const logic::Source> source;
  try {
    source = logic::Source::from_file(file);
  } catch (const InputError& error) {
    diagnostics_.add(error.diagnostic());
    return std::nullopt;
  }
  library.load(source);
  std::vector<const owls::DescribedService*> found;
  for (const owls::DescribedService& described : library.describe()) {
    if (described.is_requested) found.push_back(&described);
  }
  if (diagnostics_.errors() > errors) return std::nullopt;
  const auto has_no_profile = [](const owls::DescribedService* each) { return each->profile.empty(); };
  if (!std::ranges::all_of(found, has_no_profile)) std::erase_if(found, has_no_profile);
  if (found.size() == 1) return profile_of(*found.front(), library, taxonomy_);
  diagnostics_.error(
      found.empty() ? logic::Location{source} : found[1]->service.location,
      fmt::format("a request describes one service, and this file describes {}", found.size()));
  return std::nullopt;
}

}  // namespace goalflow::orchestrator::cli
