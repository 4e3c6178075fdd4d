// Text that users wrote, decoded in the one place that reads input.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::logic {

inline constexpr std::size_t max_file_bytes = std::size_t{64} * 1024 * 1024;

/// Valid UTF-8, with `\n` as the only line ending and no byte-order mark.
class Source {
 public:
  /// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or the encoding that an XML
  /// declaration names. Throws InputError, with the line, on bytes that are none of these.
  static std::shared_ptr<const Source> from_bytes(std::string name, std::string_view bytes);
  /// Throws InputError also when the file cannot be read or is larger than `max_file_bytes`.
  static std::shared_ptr<const Source> from_file(const std::filesystem::path& path);

  /// `text` must already be in the form above.
  Source(std::string name, std::string text);

  /// The path as the user gave it, or a label such as `--believe`.
  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }

  /// Lines and columns count from 1, and columns count characters.
  std::size_t line_of(std::size_t offset) const;
  std::size_t column_of(std::size_t offset) const;
  /// The offset at which `line` starts; the end of the text past the last line.
  std::size_t start_of(std::size_t line) const;

 private:
  std::string name_;
  std::string text_;
  std::vector<std::size_t> line_starts_;
};

}  // namespace goalflow::logic
