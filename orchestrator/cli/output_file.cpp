#include "orchestrator/cli/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "orchestrator/cli/terminal.hpp"

namespace goalflow::orchestrator::cli {
namespace {

namespace fs = std::filesystem;

int errno_of(int result) { return result < 0 ? errno : 0; }

int write_in_place(const fs::path& path, std::string_view text) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = write_all(descriptor, text);
  close(descriptor);
  return error;
}

mode_t mode_of_new_files() {
  const mode_t mask = umask(0);
  umask(mask);
  return 0666U & ~mask;
}

int replace(const fs::path& path, std::string_view text, mode_t mode) {
  std::string draft = path.parent_path() / ".goalflow-XXXXXX";
  const int descriptor = mkostemp(draft.data(), O_CLOEXEC);
  if (descriptor < 0) return errno;
  int error = write_all(descriptor, text);
  if (error == 0) error = errno_of(fchmod(descriptor, mode));
  if (error == 0) error = errno_of(fsync(descriptor));
  close(descriptor);
  if (error == 0) error = errno_of(rename(draft.c_str(), path.c_str()));
  if (error != 0) unlink(draft.c_str());
  return error;
}

int write_to(const fs::path& path, std::string_view text) {
  struct stat existing{};
  if (stat(path.c_str(), &existing) != 0) return replace(path, text, mode_of_new_files());
  if (!S_ISREG(existing.st_mode)) return write_in_place(path, text);
  if (access(path.c_str(), W_OK) != 0) return errno;
  std::error_code error;
  const fs::path target = fs::canonical(path, error);
  return error ? error.value() : replace(target, text, existing.st_mode & 0777U);
}

}  // namespace

void write_file(const fs::path& path, std::string_view text) {
  const std::error_code error(write_to(path, text), std::generic_category());
  if (!error) return;
  const std::string what = fmt::format("cannot write '{}'", path.string());
  const int cause = error.value();
  if (cause == ENOENT || cause == EISDIR || cause == ENOTDIR || cause == ENAMETOOLONG) {
    throw logic::InputError({}, what + ": " + error.message());
  }
  throw std::system_error(error, what);
}

}  // namespace goalflow::orchestrator::cli
