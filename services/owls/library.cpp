#include "services/owls/library.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/owls/extension.hpp"
#include "services/owls/files.hpp"
#include "services/owls/finder.hpp"
#include "services/owls/ontology.hpp"
#include "services/owls/reader.hpp"

namespace goalflow::services::owls {

namespace fs = std::filesystem;
using logic::InputError;
using rdf::Statement;

struct Library::State {
  State(Options given, logic::Diagnostics& diagnostics)
      : options(std::move(given)),
        names(options.names ? options.names : std::make_shared<Names>()),
        files(options, diagnostics),
        context{description, *names, diagnostics},
        finder(context) {}

  void request(const fs::path& path, std::shared_ptr<const logic::Source> source = {}) {
    const File* file = files.request(path, std::move(source));
    if (file == nullptr) return;
    requested.insert(file->source().get());
    for (DescribedService& described : services) described.is_requested |= described.source == file->source();
  }

  /// Whether a requested file holds the service's profile, or what ties its parts together.
  bool has_requested_part(const DescribedService& described) const {
    const auto is_requested = [&](const Statement* said) {
      return requested.contains(said->location.source.get());
    };
    return std::ranges::any_of(description.about(described.profile), is_requested) ||
           std::ranges::any_of(description.about(described.service_node), is_requested);
  }

  /// Gives each grounding of the extension in `graph` to its process.
  void read_http_groundings(const rdf::Graph& graph) {
    std::unordered_set<rdf::Node> seen;
    for (const Statement& typing : graph.statements()) {
      if (!typing.object.starts_with(extension_namespace) || description.property_of(typing) != "rdf:type" ||
          !is_http_grounding(short_name(typing.object)) || !seen.insert(typing.subject).second)
        continue;
      try {
        read_grounding(description, typing, grounded_by(typing));
      } catch (const InputError& error) {
        context.diagnostics.add(error.diagnostic());
      }
    }
  }

  Service& grounded_by(const Statement& typing) {
    const auto links = description.all(typing.subject, "grounding:owlsProcess");
    if (links.size() != 1) throw InputError(typing.location, "a grounding needs one grounding:owlsProcess");
    const rdf::Node target = links.front()->object;
    const auto found = by_process.find(target);
    if (found != by_process.end() && services[found->second].kind == DescribedService::Kind::atomic)
      return services[found->second].service;
    std::vector<std::string> known;
    for (const DescribedService& described : services) {
      if (described.kind == DescribedService::Kind::atomic)
        known.emplace_back(rdf::local_name(described.process));
    }
    const std::string_view local = rdf::local_name(target);
    throw InputError(links.front()->location,
                     fmt::format("'{}' is no atomic process", logic::abbreviate(target)),
                     std::ranges::find(known, local) != known.end()
                         ? fmt::format(R"(write rdf:resource="#{}")", logic::abbreviate(local))
                         : logic::did_you_mean(local, known));
  }

  Options options;
  std::shared_ptr<Names> names;
  Files files;
  Description description;
  Context context;
  Finder finder;
  Ontology ontology;
  std::unordered_set<const logic::Source*> requested;
  std::vector<DescribedService> services;
  std::unordered_map<rdf::Node, std::size_t> by_process;
};

bool is_rdf_file(const fs::path& file) {
  const std::string extension = logic::ascii_lower(file.extension().string());
  return extension == ".owl" || extension == ".owls" || extension == ".rdf" || extension == ".xml" ||
         extension == ".daml";
}

std::vector<fs::path> files_below(const fs::path& folder) {
  std::vector<fs::path> files;
  for (auto entry = fs::recursive_directory_iterator(folder); entry != fs::end(entry); ++entry) {
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file()) {
      files.push_back(entry->path());
    }
  }
  std::ranges::sort(files);
  return files;
}

Library::Library(Options options, logic::Diagnostics& diagnostics)
    : state_(std::make_unique<State>(std::move(options), diagnostics)) {
  for (const Prefix& prefix : state_->options.prefixes) state_->names->declare(prefix);
}

Library::~Library() = default;

void Library::load(const fs::path& path) {
  try {
    if (!fs::is_directory(path)) return state_->request(path);
    for (const fs::path& file : files_below(path)) {
      if (is_rdf_file(file)) state_->request(file);
    }
  } catch (const fs::filesystem_error& error) {
    diagnostics().error({}, fmt::format("cannot read {}: {}", path.string(), error.code().message()));
  }
}

void Library::load(const std::shared_ptr<const logic::Source>& source) {
  state_->request(source->name(), source);
}

std::span<const DescribedService> Library::describe() {
  State& state = *state_;
  const std::vector<const File*> files = state.files.complete(state.description);
  for (const File* file : files) {
    check_extension(state.description, *file->graph, diagnostics());
    state.ontology.add(state.description, *file->graph);
  }
  state.ontology.report_skipped(diagnostics());

  const std::size_t known = state.services.size();
  for (DescribedService& described : state.finder.find(files)) {
    described.is_requested = described.is_requested || state.has_requested_part(described);
    if (!described.process.empty()) state.by_process.emplace(described.process, state.services.size());
    state.services.push_back(std::move(described));
  }
  for (const File* file : files) state.read_http_groundings(*file->graph);
  return std::span(state.services).subspan(known);
}

const std::vector<DescribedService>& Library::services() const { return state_->services; }

const DescribedService* Library::service_of(rdf::Node process) const {
  const auto found = state_->by_process.find(process);
  return found == state_->by_process.end() ? nullptr : &state_->services[found->second];
}

std::vector<rdf::Node> Library::composite_processes() const { return state_->finder.composite_processes(); }

const Description& Library::description() const { return state_->description; }

logic::Diagnostics& Library::diagnostics() const { return state_->context.diagnostics; }

std::optional<fs::path> Library::resolve(std::string_view url, const logic::Location& where) const {
  return state_->files.resolve(url, where);
}

std::string Library::name_of(rdf::Node iri) const { return state_->names->name_of(iri); }

logic::Term Library::variable_of(rdf::Node parameter) const { return state_->context.variable_of(parameter); }

TypedParameter Library::parameter(rdf::Node iri) const { return read_parameter(state_->context, iri); }

std::optional<logic::Formula> Library::formula(const Statement& link, std::string_view role) const {
  auto formulas = read_expression(state_->context, link, role);
  if (!formulas) return std::nullopt;
  return logic::Term::make(logic::Kind::conjunction, std::move(*formulas));
}

std::span<const rdf::Node> Library::superclasses(rdf::Node type) const {
  return state_->ontology.superclasses(type);
}

std::span<const rdf::Node> Library::subclasses(rdf::Node type) const {
  return state_->ontology.subclasses(type);
}

std::vector<logic::Formula> Library::laws() const { return state_->ontology.laws(*state_->names); }

std::vector<logic::Formula> Library::laws(std::span<const std::string> atom_names) const {
  return relevant_laws(laws(), {atom_names.begin(), atom_names.end()});
}

}  // namespace goalflow::services::owls

namespace goalflow::services {

std::vector<Service> read_owls(const std::shared_ptr<const logic::Source>& source,
                               logic::Diagnostics& diagnostics) {
  owls::Library library({.reads_files = false}, diagnostics);
  library.load(source);
  std::vector<Service> services;
  for (const owls::DescribedService& described : library.describe()) {
    if (described.kind == owls::DescribedService::Kind::atomic) {
      services.push_back(described.service);
    } else {
      diagnostics.warning(described.service.location, fmt::format("'{}' is skipped: it is no atomic process",
                                                                  logic::abbreviate(described.service.name)));
    }
  }
  return services;
}

}  // namespace goalflow::services
