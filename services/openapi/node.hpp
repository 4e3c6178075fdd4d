// Walking an OpenAPI document, and following its references.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "services/document.hpp"

namespace goalflow::services::openapi {

/// A `$ref` may lead through this many others.
inline constexpr std::size_t max_reference_chain = 64;
/// One import reads at most this many other files.
inline constexpr std::size_t max_referenced_files = 10'000;

struct File {
  std::filesystem::path path;
  Document document;
};

/// A value in a file. What is missing is `null`, and is placed at the nearest value around it.
struct Node {
  const File* file = nullptr;
  std::string pointer;
  logic::Term value;
  /// Its key in the object around it.
  std::string key;

  explicit operator bool() const { return !value.is(logic::Kind::null); }
  Node operator[](std::string_view member) const;
  /// Each throws InputError on a value of another kind than it reads, `null` aside.
  std::vector<Node> items() const;
  std::vector<Node> members() const;
  std::string text() const;
  bool flag(bool if_missing = false) const;

  logic::Location location() const { return file->document.locate(pointer); }
  [[noreturn]] void fail(std::string message, std::string hint = {}) const;
};

/// Holds the files that references lead to. It reads local files only.
class References {
 public:
  /// What `node` refers to if it has a `$ref`, with the members beside the `$ref` laid over it; else `node`.
  /// Throws InputError when the reference leads nowhere.
  Node follow(Node node);

 private:
  Node target_of(const Node& reference);
  const File& load(const std::filesystem::path& path, const Node& reference);

  std::map<std::filesystem::path, File> files_;
};

}  // namespace goalflow::services::openapi
