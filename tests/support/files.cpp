#include "tests/support/files.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <stdexcept>

namespace goalflow::tests {

namespace fs = std::filesystem;

fs::path project_path(std::string_view relative) { return fs::path(GOALFLOW_SOURCE_DIR) / relative; }

std::optional<fs::path> shared_path(std::string_view relative) {
  const fs::path path = project_path("../shared") / relative;
  if (fs::exists(path)) return path.lexically_normal();
  // CTest looks for this text to report the test as skipped.
  std::cout << "SKIPPED: ../shared/" << relative << " is absent\n";
  return std::nullopt;
}

TempFolder::TempFolder() {
  std::string pattern = fs::temp_directory_path() / "goalflow-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path TempFolder::write(std::string_view name, std::string_view bytes) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

void TempFolder::unpack(const fs::path& archive) const {
  std::array<std::string, 5> words{"tar", "xzf", archive, "-C", path_};
  std::array<char*, 6> argv{};
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  pid_t child = 0;
  int status = 0;
  if (posix_spawnp(&child, argv[0], nullptr, nullptr, argv.data(), environ) != 0 ||
      waitpid(child, &status, 0) != child || status != 0) {
    throw std::runtime_error("cannot unpack " + archive.string());
  }
}

}  // namespace goalflow::tests
