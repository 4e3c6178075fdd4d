// Where a library finds the documents that URLs name, and what it calls their classes.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::services::owls {

/// A URL that starts with `url` stands for the rest of it under `path`. The longest `url` is tried first.
struct UrlMapping {
  std::string url;
  std::filesystem::path path;
};

/// Names in the namespace `iri` are written `name:Local`, or in lower camel case if `name` is empty.
struct Prefix {
  std::string name;
  std::string iri;
};

class Names;

struct Options {
  std::vector<UrlMapping> mappings;
  std::vector<Prefix> prefixes;
  /// Off for a text from a client: nothing is then imported or resolved.
  bool reads_files = true;
  /// Libraries that share this give a namespace the same prefix, and never one prefix to two. May be null.
  std::shared_ptr<Names> names;
};

/// Reads `URL=DIR`, as `--map` takes it. Throws std::invalid_argument.
UrlMapping parse_mapping(std::string_view text);

}  // namespace goalflow::services::owls
