#include "orchestrator/cli/cases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "logic/text/unicode.hpp"
#include "services/document.hpp"

namespace goalflow::orchestrator::cli {
namespace {

namespace fs = std::filesystem;

bool is_data_file(const fs::path& file) {
  const std::string extension = logic::ascii_lower(file.extension().string());
  return extension == ".json" || extension == ".yaml" || extension == ".yml";
}

/// For `a.b.c.json`: the first of `a.b.c`, `a.b` and `a` that exists with one of the extensions.
std::optional<fs::path> orchestration_of(fs::path file, std::span<const std::string> extensions) {
  while (file.has_extension()) {
    file.replace_extension();
    for (const std::string& extension : extensions) {
      std::error_code missing;
      if (fs::is_regular_file(file.string() + extension, missing)) return file.string() + extension;
    }
  }
  return std::nullopt;
}

bool has_expectation(const fs::path& file, bool surely_meant) {
  try {
    const auto source = logic::Source::from_file(file);
    if (!surely_meant && !source->text().contains("expect")) return false;
    const logic::Term root = services::Document(source).root();
    if (root.find("expect") != nullptr) return true;
    const std::array<std::string, 1> expect = {"expect"};
    for (std::size_t index = 0; surely_meant && root.is(logic::Kind::object) && index < root.arity();
         index += 2) {
      if (!logic::did_you_mean(root.arg(index).text(), expect).empty()) return true;
    }
    return false;
  } catch (const logic::InputError&) {
    return surely_meant;
  }
}

std::vector<fs::path> sorted_entries(const fs::path& folder) {
  std::vector<fs::path> entries;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder)) {
    const fs::path name = entry.path().filename();
    if (!name.string().starts_with('.')) entries.push_back(folder / name);
  }
  std::ranges::sort(entries);
  return entries;
}

class Finder {
 public:
  void add_named(const fs::path& path) {
    if (fs::is_directory(path)) return add_folder(path);
    if (!fs::exists(path)) throw logic::InputError({}, fmt::format("'{}' does not exist", path.string()));
    if (is_data_file(path)) return add({path, orchestration_of(path, extensions_)}, true);
    const std::array own_extension = {path.extension().string()};
    for (const fs::path& entry : sorted_entries(path.parent_path())) {
      if (is_data_file(entry) && orchestration_of(entry, own_extension) == path) add({entry, path}, false);
    }
  }

  std::vector<Case> take() { return std::move(cases_); }

 private:
  void add_folder(const fs::path& folder) {
    for (const fs::path& entry : sorted_entries(folder)) {
      if (fs::is_directory(fs::symlink_status(entry))) {
        add_folder(entry);
      } else if (is_data_file(entry) && fs::is_regular_file(entry)) {
        add({entry, orchestration_of(entry, extensions_)}, false);
      }
    }
  }

  void add(Case found, bool named) {
    const auto identity = [](const fs::path& path) { return fs::absolute(path).lexically_normal(); };
    if (!has_expectation(found.scenario, named || found.orchestration)) return;
    if (!seen_.emplace(identity(found.scenario), identity(found.orchestration.value_or("."))).second) return;
    cases_.push_back(std::move(found));
  }

  std::array<std::string, 5> extensions_ = {".orch", ".goal", ".bsm", ".hddl", ".bpel"};
  std::set<std::pair<fs::path, fs::path>> seen_;
  std::vector<Case> cases_;
};

}  // namespace

std::vector<Case> find_cases(const std::vector<std::string>& paths) {
  Finder finder;
  try {
    for (const std::string& path : paths) finder.add_named(path);
  } catch (const fs::filesystem_error& error) {
    throw logic::InputError(
        {}, fmt::format("cannot read '{}': {}", error.path1().string(), error.code().message()));
  }
  return finder.take();
}

}  // namespace goalflow::orchestrator::cli
