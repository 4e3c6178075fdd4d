// Files that tests read and write.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

namespace goalflow::tests {

/// A path inside the source tree.
std::filesystem::path project_path(std::string_view relative);

/// A path inside the folder of public test data beside the checkout. Without that folder, reports a skip
/// and returns nothing.
std::optional<std::filesystem::path> shared_path(std::string_view relative);

/// A scratch folder that is removed with its contents.
class TempFolder {
 public:
  TempFolder();
  ~TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

  /// Writes a file, with any folders that lead to it, and returns its path.
  std::filesystem::path write(std::string_view name, std::string_view bytes) const;

  /// Unpacks a `.tar.gz` here.
  void unpack(const std::filesystem::path& archive) const;

 private:
  std::filesystem::path path_;
};

}  // namespace goalflow::tests
