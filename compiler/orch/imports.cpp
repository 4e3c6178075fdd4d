#include "compiler/orch/imports.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/orch/keywords.hpp"
#include "compiler/orch/parse.hpp"
#include "compiler/orch/services.hpp"
#include "logic/text/unicode.hpp"
#include "services/openapi/reader.hpp"
#include "services/owls/reader.hpp"

namespace goalflow::compiler {

namespace fs = std::filesystem;
using logic::InputError;
using services::Service;

namespace {

enum class Format : std::uint8_t { unknown, rules, owls, openapi };

Format format_of(const fs::path& file) {
  const std::string extension = logic::ascii_lower(file.extension().string());
  if (extension == ".orch") return Format::rules;
  if (is_among(std::to_array<std::string_view>({".owl", ".owls", ".rdf", ".xml", ".daml"}), extension))
    return Format::owls;
  if (extension == ".json" || extension == ".yaml" || extension == ".yml") return Format::openapi;
  return Format::unknown;
}

/// The files of known formats in and below `folder`, by path, without hidden ones.
std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  for (auto entry = fs::recursive_directory_iterator(folder); entry != fs::end(entry); ++entry) {
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file() && format_of(entry->path()) != Format::unknown) {
      files.push_back(entry->path());
    }
  }
  std::ranges::sort(files);
  return files;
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
  Importer(Syntax& syntax, logic::Diagnostics& diagnostics) : syntax_(syntax), diagnostics_(diagnostics) {}

  void parse(const std::shared_ptr<const logic::Source>& source, const std::optional<fs::path>& folder,
             Header header) {
    ++depth_;
    parse_file(
        source, header, syntax_,
        [&](const Import& import) { reporting(import, [&] { follow(import, folder); }); }, diagnostics_);
    --depth_;
  }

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
    if (import.path.contains("://")) {
      throw InputError(import.location, "an import names a file or a folder, not a URL",
                       "save the description beside the source");
    }
    if (import.path.empty() || import.path.contains('\0'))
      throw InputError(import.location, "the import names no file");
    fs::path path = (*folder / import.path).lexically_normal();
    if (!path.has_filename()) path = path.parent_path();
    if (!fs::exists(path)) {
      throw InputError(import.location,
                       fmt::format("cannot import \"{}\": there is no {}", import.path, path.string()),
                       similar_file(path));
    }
    const std::size_t known = syntax_.services.size();
    const std::size_t files_read = read_.size();
    if (fs::is_directory(path)) {
      const std::vector<fs::path> files = files_in(path);
      for (const fs::path& file : files) reporting(import, [&] { read(import, file, true); });
      if (files.empty())
        diagnostics_.warning(import.location,
                             fmt::format("\"{}\" holds no service descriptions", import.path));
    } else if (fs::is_regular_file(path)) {
      read(import, path, false);
      if (format_of(path) != Format::rules && read_.size() > files_read && syntax_.services.size() == known) {
        diagnostics_.warning(import.location,
                             fmt::format("\"{}\" describes no service that can be used", import.path));
      }
    } else {
      throw InputError(import.location,
                       fmt::format("cannot import \"{}\": it is neither a file nor a folder", import.path));
    }
  }

  /// A folder may also hold scenarios, fragments and other orchestrations, which are passed over.
  void read(const Import& import, const fs::path& file, bool is_from_folder) {
    if (!read_.emplace(fs::canonical(file), import.prefix.value_or("")).second) return;
    std::error_code ignored;
    if (fs::equivalent(file, import.location.source->name(), ignored)) return;
    const std::shared_ptr<const logic::Source> source = logic::Source::from_file(file);
    const std::string first = logic::next_token(source->text(), 0).text;
    Format format = format_of(file);
    if (format == Format::unknown) format = first == "<" ? Format::owls : Format::openapi;

    if (format == Format::rules) {
      if (first != "orchestration") return read_rules(import, source, file);
      if (is_from_folder) return;
      throw InputError(import.location, fmt::format("\"{}\" is an orchestration of its own", import.path),
                       "move the shared declarations to a file with no 'orchestration' line");
    }
    if (format == Format::owls) {
      if (import.base_url) throw InputError(import.location, "'at' applies to OpenAPI documents only");
      return add(import, services::read_owls(source, diagnostics_));
    }
    const services::Document document(source);
    if (services::is_openapi(document))
      return add(import, services::read_openapi(document, file, import.base_url, diagnostics_));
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
      syntax_.services.push_back({.service = std::move(service), .is_imported = true});
    }
  }

  Syntax& syntax_;
  logic::Diagnostics& diagnostics_;
  /// Each file is read once under each prefix.
  std::set<std::pair<fs::path, std::string>> read_;
  std::size_t depth_ = 0;
};

}  // namespace

Syntax read_syntax(const std::shared_ptr<const logic::Source>& source, const std::optional<fs::path>& folder,
                   logic::Diagnostics& diagnostics) {
  Syntax syntax;
  Importer(syntax, diagnostics).parse(source, folder, Header::required);
  return syntax;
}

}  // namespace goalflow::compiler
