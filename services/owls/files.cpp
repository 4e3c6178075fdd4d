#include "services/owls/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>
#include <utility>

namespace goalflow::services::owls {

namespace fs = std::filesystem;
using rdf::Statement;

namespace {

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned char byte = 0;
    const char* digits = text.data() + at + 1;
    const bool is_escape = text[at] == '%' && at + 2 < text.size() &&
                           std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2 && byte != 0;
    decoded += is_escape ? static_cast<char>(byte) : text[at];
    if (is_escape) at += 2;
  }
  return decoded;
}

/// The scheme and the authority.
std::string_view origin_of(std::string_view url) {
  const std::size_t slashes = url.find("://");
  return slashes == std::string_view::npos ? std::string_view() : url.substr(0, url.find('/', slashes + 3));
}

/// The places where `url` may be, best first, for a file in `folder` that calls itself `base`.
std::vector<fs::path> candidates(std::string_view url, std::vector<UrlMapping> mappings,
                                 const fs::path& folder, std::string_view base) {
  std::vector<fs::path> paths;
  std::ranges::stable_sort(mappings, std::greater(), [](const UrlMapping& each) { return each.url.size(); });
  for (const UrlMapping& mapping : mappings) {
    if (!url.starts_with(mapping.url)) continue;
    const fs::path rest =
        fs::path(percent_decoded(url.substr(mapping.url.size()))).relative_path().lexically_normal();
    if (rest.empty()) {
      paths.push_back(mapping.path);
    } else if (*rest.begin() != "..") {
      paths.push_back(mapping.path / rest);
    }
  }
  const std::string_view origin = origin_of(url);
  const fs::path target = percent_decoded(url.substr(origin.size()));
  if (origin.empty()) {
    paths.push_back(folder / target.relative_path());
  } else if (origin == origin_of(base)) {
    const fs::path own = percent_decoded(base.substr(origin.size()));
    paths.push_back(folder / target.lexically_relative(own.parent_path()));
  }
  paths.push_back(folder / target.filename());
  return paths;
}

/// The URL of a file that states none and that nothing imports: a namespace that it declares under its own
/// file name, or else its path.
std::string guessed_url(const File& file) {
  const fs::path path = file.source()->name();
  const std::string ending = '/' + path.filename().string();
  for (const auto& [prefix, space] : file.root.namespaces->uris) {
    const rdf::Node document = rdf::document_of(space);
    if (document.ends_with(ending) && short_name(space).empty()) return std::string(document);
  }
  std::error_code ignored;
  return "file://" + fs::absolute(path, ignored).lexically_normal().string();
}

bool is_import(const Statement& statement) {
  return statement.predicate.ends_with("#imports") && short_name(statement.predicate) == "owl:imports";
}

/// Whether `graph` defines a service, profile or process in its own document that is defined already. Copies
/// of a description often keep its `xml:base`.
bool redefines(const rdf::Graph& graph, const Description& description) {
  return std::ranges::any_of(graph.statements(), [&](const Statement& statement) {
    if (!statement.predicate.ends_with("#type") || rdf::document_of(statement.subject) != graph.base() ||
        description.about(statement.subject).empty())
      return false;
    const std::string type = short_name(statement.object);
    const auto says_more = [&](const Statement* other) {
      return description.property_of(*other) != "rdf:type";
    };
    return (type.starts_with("service:") || type.starts_with("profile:") || type.starts_with("process:")) &&
           description.is_a(statement.subject, type) &&
           std::ranges::any_of(description.about(statement.subject), says_more);
  });
}

}  // namespace

UrlMapping parse_mapping(std::string_view text) {
  const std::size_t sign = text.rfind('=');
  if (sign == std::string_view::npos || sign == 0 || sign + 1 == text.size())
    throw std::invalid_argument(fmt::format("'{}' is not URL=DIR", logic::abbreviate(text)));
  UrlMapping mapping{std::string(text.substr(0, sign)), text.substr(sign + 1)};
  std::error_code ignored;
  if (!fs::exists(mapping.path, ignored))
    throw std::invalid_argument(fmt::format("there is no {}", mapping.path.string()));
  return mapping;
}

const File* Files::request(const fs::path& path, std::shared_ptr<const logic::Source> source) {
  File* file = open(path, std::move(source));
  if (file != nullptr) file->is_requested = true;
  return file;
}

File* Files::open(const fs::path& path, std::shared_ptr<const logic::Source> source) {
  std::error_code ignored;
  const fs::path canonical = options_.reads_files ? fs::canonical(path, ignored) : fs::path();
  const auto [entry, is_new] = by_path_.try_emplace((canonical.empty() ? path : canonical).string());
  if (!is_new) return entry->second;
  try {
    if (!source) source = logic::Source::from_file(path);
    xml::Element root = xml::read_document(source);
    if (!root.name.is(rdf::rdf_namespace, "RDF")) {
      throw logic::InputError(
          root.location,
          fmt::format("expected <rdf:RDF>, found <{}>", logic::abbreviate(root.name.written())),
          fmt::format(R"(OWL-S is read as RDF/XML, with xmlns:rdf="{}")", rdf::rdf_namespace));
    }
    File& file = files_.emplace_back();
    file.root = std::move(root);
    if (const xml::Attribute* base = file.root.find("base", xml::xml_namespace))
      file.url = rdf::document_of(xml::trim(base->value));
    by_source_.emplace(source.get(), &file);
    entry->second = &file;
  } catch (const logic::InputError& error) {
    diagnostics_.add(error.diagnostic());
  }
  return entry->second;
}

void Files::read_graph(std::size_t index, bool is_apart) {
  File& file = files_[index];
  rdf::Scope scope{.label = fmt::format("{}-", index)};
  if (is_apart) {
    scope.document = file.graph->base();
    scope.alias = fmt::format("{}?{}", scope.document, index);
  }
  const bool is_guessed = file.url.empty() && options_.reads_files;
  try {
    file.graph = std::make_unique<rdf::Graph>(file.root, is_guessed ? guessed_url(file) : file.url, scope);
    settled_.emplace(file.graph->base());
  } catch (const logic::InputError& error) {
    file.graph.reset();
    diagnostics_.add(error.diagnostic());
  }
}

void Files::follow(const Statement& import, std::set<File*>& renamed) {
  const std::string url(rdf::document_of(xml::trim(import.object)));
  const std::string& importer = import.location.source->name();
  if (!followed_.emplace(url, importer.substr(0, importer.rfind('/') + 1)).second) return;
  // The vocabularies themselves are built in.
  if (!short_name(url + '#').empty()) return;
  const std::optional<fs::path> path = resolve(url, import.location);
  if (!path) {
    missing_.try_emplace(url, import.location);
    return;
  }
  settled_.insert(url);
  File* file = open(*path, nullptr);
  if (file == nullptr || !file->url.empty()) return;
  file->url = url;
  if (file->graph && file->graph->base() != url) renamed.insert(file);
}

std::vector<const File*> Files::complete(Description& description) {
  std::set<File*> renamed;
  for (std::size_t index = completed_; index < files_.size(); ++index) {
    read_graph(index, false);
    if (!files_[index].graph || !options_.reads_files) continue;
    for (const Statement& statement : files_[index].graph->statements()) {
      if (is_import(statement)) follow(statement, renamed);
    }
  }
  for (const auto& [url, location] : std::exchange(missing_, {})) {
    if (!settled_.insert(url).second) continue;
    diagnostics_.warning(location, fmt::format("the import of {} is skipped: no file stands for it", url),
                         "save it beside this file, or say where it is with --map URL=DIR");
  }
  std::vector<const File*> added;
  for (; completed_ < files_.size(); ++completed_) {
    File& file = files_[completed_];
    if (renamed.contains(&file)) read_graph(completed_, false);
    if (file.graph && redefines(*file.graph, description)) read_graph(completed_, true);
    if (!file.graph) continue;
    description.add(*file.graph);
    added.push_back(&file);
  }
  return added;
}

std::optional<fs::path> Files::resolve(std::string_view url, const logic::Location& where) const {
  if (!options_.reads_files || !where.source) return std::nullopt;
  const auto file = by_source_.find(where.source.get());
  const bool has_base = file != by_source_.end() && file->second->graph;
  for (const fs::path& path : candidates(rdf::document_of(xml::trim(url)), options_.mappings,
                                         fs::path(where.source->name()).parent_path(),
                                         has_base ? file->second->graph->base() : "")) {
    std::error_code ignored;
    if (fs::is_regular_file(path.lexically_normal(), ignored)) return path.lexically_normal();
  }
  return std::nullopt;
}

}  // namespace goalflow::services::owls
