#include "compiler/orch/imports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "compiler/orch/parse.hpp"
#include "compiler/orch/services.hpp"
#include "compiler/owls/tasks.hpp"
#include "logic/formula.hpp"
#include "logic/text/unicode.hpp"
#include "services/openapi/reader.hpp"
#include "services/owls/library.hpp"
#include "services/owls/names.hpp"
#include "services/owls/ontology.hpp"
#include "services/wsdl/grounding.hpp"
#include "services/wsdl/reader.hpp"

namespace goalflow::compiler {

namespace fs = std::filesystem;
using logic::InputError;
using services::Service;
using services::owls::DescribedService;
using services::owls::is_rdf_file;
using services::owls::Library;
using services::owls::UrlMapping;

namespace {

enum class Format : std::uint8_t { unknown, rules, owls, openapi };

Format format_of(const fs::path& file) {
  const std::string extension = logic::ascii_lower(file.extension().string());
  if (extension == ".orch") return Format::rules;
  if (is_rdf_file(file)) return Format::owls;
  if (extension == ".json" || extension == ".yaml" || extension == ".yml") return Format::openapi;
  return Format::unknown;
}

/// The files of known formats in and below `folder`, by path, without hidden ones.
std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files = services::owls::files_below(folder);
  std::erase_if(files, [](const fs::path& file) { return format_of(file) == Format::unknown; });
  return files;
}

/// Not among the formats of a folder, where it belongs to the grounding of an OWL-S description.
bool is_wsdl(const fs::path& file) { return logic::ascii_lower(file.extension().string()) == ".wsdl"; }

bool holds_rdf(const fs::path& file) {
  if (is_wsdl(file)) return false;
  const Format format = format_of(file);
  if (format != Format::unknown) return format == Format::owls;
  return logic::next_token(logic::Source::from_file(file)->text(), 0).text == "<";
}

std::string similar_file(const fs::path& missing) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(missing.has_parent_path() ? missing.parent_path() : ".", ignored)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return logic::did_you_mean(missing.filename().string(), names);
}

class Importer {
 public:
  Importer(Syntax& syntax, logic::Diagnostics& diagnostics, std::span<const UrlMapping> mappings)
      : syntax_(syntax), diagnostics_(diagnostics), mappings_(mappings) {}

  void parse(const std::shared_ptr<const logic::Source>& source, const std::optional<fs::path>& folder,
             Header header) {
    sources_.push_back(source);
    ++depth_;
    parse_file(
        source, header, syntax_,
        [&](const Import& import) { reporting(import, [&] { follow(import, folder); }); }, diagnostics_);
    --depth_;
  }

  /// Adds the laws of the imported ontologies that bear on an atom which a source or a service names.
  void add_laws() {
    if (axioms_.empty()) return;
    std::unordered_set<std::string> names;
    for (const auto& source : sources_) {
      for (logic::Token token = logic::next_token(source->text(), 0); token.kind != logic::TokenKind::end;
           token = logic::next_token(source->text(), token.end))
        names.insert(token.text);
    }
    for (const ServiceDeclaration& declaration : syntax_.services) {
      const Service& service = declaration.service;
      const auto note = [&](const logic::Term& atom) { names.insert(atom.text()); };
      for (const logic::Term& atom : service.takes) note(atom);
      for (const logic::Formula& output : service.outputs()) logic::for_each_atom(output, note);
      logic::for_each_atom(service.precondition, note);
    }
    // They are consistent, and come first, so a contradiction is reported at a law that the user wrote.
    std::vector<workflows::Statement> laws;
    for (logic::Formula& law : services::owls::relevant_laws(std::move(axioms_), names))
      laws.emplace_back(std::move(law), axioms_location_);
    syntax_.laws.insert(syntax_.laws.begin(), laws.begin(), laws.end());
  }

  /// Adds the rules of the composite processes that are used.
  void add_tasks() { std::move(composites_).link(syntax_, diagnostics_); }

 private:
  void reporting(const Import& import, const std::function<void()>& read) {
    const std::size_t errors = diagnostics_.errors();
    try {
      read();
    } catch (const InputError& error) {
      diagnostics_.add(error.diagnostic());
    } catch (const fs::filesystem_error& error) {
      diagnostics_.error(import.location,
                         fmt::format("cannot import \"{}\": {}", import.path, error.code().message()));
    }
    if (diagnostics_.errors() > errors) syntax_.has_broken_import = true;
  }

  void follow(const Import& import, const std::optional<fs::path>& folder) {
    if (!folder)
      throw InputError(import.location, "this source cannot import files",
                       "compile it first, and use the XML");
    const fs::path path = imported_path(import, *folder);
    if (fs::is_directory(path)) {
      const std::vector<fs::path> files = files_in(path);
      read_all(import, *folder, files, true);
      if (files.empty())
        diagnostics_.warning(import.location,
                             fmt::format("\"{}\" holds no service descriptions", import.path));
    } else if (fs::is_regular_file(path)) {
      read_all(import, *folder, {path}, false);
    } else {
      throw InputError(import.location,
                       fmt::format("cannot import \"{}\": it is neither a file nor a folder", import.path));
    }
  }

  services::owls::Options options_of(const Import& import, const fs::path& folder) {
    services::owls::Options options;
    options.names = names_;
    options.mappings.assign(mappings_.begin(), mappings_.end());
    for (const auto& [mapping, place] : import.mappings) {
      const fs::path path = (folder / mapping.path).lexically_normal();
      const bool is_replaced = std::ranges::find(mappings_, mapping.url, &UrlMapping::url) != mappings_.end();
      if (!is_replaced && !fs::exists(path))
        throw InputError(place, fmt::format("there is no {}", path.string()), similar_file(path));
      options.mappings.emplace_back(mapping.url, path);
    }
    for (const auto& [prefix, place] : import.namespaces) names_->declare(prefix, place);
    return options;
  }

  /// The RDF files are read together, since a description may be spread over several.
  void read_all(const Import& import, const fs::path& folder, const std::vector<fs::path>& files,
                bool is_from_folder) {
    const std::size_t errors = diagnostics_.errors();
    Library library(options_of(import, folder), diagnostics_);
    std::vector<char> is_rdf(files.size());
    std::ranges::transform(files, is_rdf.begin(), holds_rdf);
    const bool has_rdf = std::ranges::find(is_rdf, 1) != is_rdf.end();
    if (!has_rdf && (!import.mappings.empty() || !import.namespaces.empty()))
      throw InputError(import.location, "'map' and 'prefix' apply to OWL-S descriptions only");
    for (std::size_t index = 0; index < files.size(); ++index) {
      if (is_rdf[index]) library.load(files[index]);
    }
    const std::span<const DescribedService> described = library.describe();

    services::wsdl::Grounder grounder(library, import.base_url);
    std::size_t next = 0;
    const auto add_next = [&] { add_described(import, library, grounder, described[next++]); };
    for (std::size_t index = 0; index < files.size(); ++index) {
      if (!is_rdf[index]) reporting(import, [&] { read(import, files[index], is_from_folder); });
      while (next < described.size() && described[next].source->name() == files[index].string()) add_next();
    }
    while (next < described.size()) add_next();

    if (has_rdf && !is_from_folder && import.base_url && !grounder.has_met_grounding())
      throw InputError(import.location, "'at' applies to OpenAPI documents and SOAP services only");

    const std::vector<logic::Formula> laws = library.laws();
    if (axioms_.empty()) axioms_location_ = import.location;
    axioms_.insert(axioms_.end(), laws.begin(), laws.end());
    if (has_rdf && !is_from_folder && described.empty() && laws.empty() && diagnostics_.errors() == errors)
      warn_of_no_service(import);
  }

  void add_described(const Import& import, const Library& library, services::wsdl::Grounder& grounder,
                     const DescribedService& described) {
    const logic::Location& place = described.service.location;
    if (!described_.emplace(fs::canonical(place.source->name()), place.offset, import.prefix.value_or(""))
             .second)
      return;
    if (described.kind == DescribedService::Kind::composite)
      return composites_.add(library, described, import.prefix ? *import.prefix + "." : "");
    Service service = described.service;
    grounder.ground(described, service);
    add(import, {std::move(service)});
  }

  void warn_of_no_service(const Import& import) {
    diagnostics_.warning(import.location,
                         fmt::format("\"{}\" describes no service that can be used", import.path));
  }

  /// A folder may also hold scenarios, fragments and other orchestrations, which are passed over.
  void read(const Import& import, const fs::path& file, bool is_from_folder) {
    if (!read_.emplace(fs::canonical(file), import.prefix.value_or("")).second) return;
    std::error_code ignored;
    if (fs::equivalent(file, import.location.source->name(), ignored)) return;
    const std::shared_ptr<const logic::Source> source = logic::Source::from_file(file);
    const std::string first = logic::next_token(source->text(), 0).text;
    if (format_of(file) == Format::rules) {
      if (first != "orchestration") return read_rules(import, source, file);
      if (is_from_folder) return;
      throw InputError(import.location, fmt::format("\"{}\" is an orchestration of its own", import.path),
                       "move the shared declarations to a file with no 'orchestration' line");
    }
    if (is_wsdl(file)) {
      std::vector<Service> operations = services::wsdl::read_wsdl(source, import.base_url, diagnostics_);
      if (operations.empty()) warn_of_no_service(import);
      return add(import, std::move(operations));
    }
    const services::Document document(source);
    if (services::is_openapi(document)) {
      std::vector<Service> operations = services::read_openapi(document, file, import.base_url, diagnostics_);
      if (operations.empty() && !is_from_folder) warn_of_no_service(import);
      return add(import, std::move(operations));
    }
    if (is_from_folder) return;
    throw InputError(import.location, fmt::format("\"{}\" is neither OWL-S nor OpenAPI", import.path),
                     "an OpenAPI document has an 'openapi' or 'swagger' field");
  }

  void read_rules(const Import& import, const std::shared_ptr<const logic::Source>& source,
                  const fs::path& file) {
    if (import.prefix || import.base_url || import.clauses) {
      throw InputError(import.location, "'as', 'at' and clauses do not apply to an imported .orch file");
    }
    if (depth_ > max_import_depth) {
      throw InputError(import.location,
                       fmt::format("imports nest deeper than the limit of {}", max_import_depth));
    }
    parse(source, file.parent_path(), Header::optional);
  }

  void add(const Import& import, std::vector<Service> services) {
    for (Service& service : services) {
      if (import.prefix) service.name = *import.prefix + "." + service.name;
      if (import.clauses) overlay(service, *import.clauses);
      syntax_.services.push_back({.service = std::move(service), .is_imported = true, .undo = import.undo});
    }
  }

  Syntax& syntax_;
  logic::Diagnostics& diagnostics_;
  std::span<const UrlMapping> mappings_;
  std::shared_ptr<services::owls::Names> names_ = std::make_shared<services::owls::Names>();
  /// The goal rules that have been read.
  std::vector<std::shared_ptr<const logic::Source>> sources_;
  /// All the laws of the ontologies, and the first import that gave any.
  std::vector<logic::Formula> axioms_;
  logic::Location axioms_location_;
  /// Each process or profile, known by its file and position, is added once under each prefix.
  std::set<std::tuple<fs::path, std::size_t, std::string>> described_;
  /// Each other file is read once under each prefix.
  std::set<std::pair<fs::path, std::string>> read_;
  owls::CompositeTasks composites_;
  std::size_t depth_ = 0;
};

}  // namespace

fs::path imported_path(const Import& import, const fs::path& folder) {
  if (import.path.contains("://")) {
    throw InputError(import.location, "an import names a file or a folder, not a URL",
                     "save the description beside the source");
  }
  if (import.path.empty() || import.path.contains('\0'))
    throw InputError(import.location, "the import names no file");
  fs::path path = (folder / import.path).lexically_normal();
  if (!path.has_filename()) path = path.parent_path();
  if (!fs::exists(path)) {
    throw InputError(import.location,
                     fmt::format("cannot import \"{}\": there is no {}", import.path, path.string()),
                     similar_file(path));
  }
  return path;
}

Syntax read_syntax(const std::shared_ptr<const logic::Source>& source, const std::optional<fs::path>& folder,
                   logic::Diagnostics& diagnostics, std::span<const UrlMapping> mappings, Header header) {
  Syntax syntax;
  Importer importer(syntax, diagnostics, mappings);
  importer.parse(source, folder, header);
  importer.add_tasks();
  importer.add_laws();
  return syntax;
}

}  // namespace goalflow::compiler
