// The RDF/XML files of a library, and how URLs lead to them.
#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "services/owls/description.hpp"
#include "services/owls/options.hpp"

namespace goalflow::services::owls {

struct File {
  xml::Element root;
  /// Null pointer until the file is in the description.
  std::unique_ptr<const rdf::Graph> graph;
  /// Its `xml:base`, or the URL by which it is imported; empty while neither is known.
  std::string url;
  bool is_requested = false;

  const std::shared_ptr<const logic::Source>& source() const { return root.location.source; }
};

class Files {
 public:
  Files(const Options& options, logic::Diagnostics& diagnostics)
      : options_(options), diagnostics_(diagnostics) {}

  /// Reads a file that was asked for, unless it has been read; `source` is its text, if that is at hand.
  /// Null pointer, after an error, if it is no RDF/XML.
  const File* request(const std::filesystem::path& path, std::shared_ptr<const logic::Source> source = {});

  /// Follows the imports of the new files, adds them all to `description`, and returns them in order.
  std::vector<const File*> complete(Description& description);

  /// As Library::resolve.
  std::optional<std::filesystem::path> resolve(std::string_view url, const logic::Location& where) const;

 private:
  File* open(const std::filesystem::path& path, std::shared_ptr<const logic::Source> source);
  void read_graph(std::size_t index, bool is_apart);
  void follow(const rdf::Statement& import, std::set<File*>& renamed);

  const Options& options_;
  logic::Diagnostics& diagnostics_;
  std::deque<File> files_;
  /// How many of them are in the description.
  std::size_t completed_ = 0;
  /// By canonical path; a null pointer for one that could not be read.
  std::map<std::string, File*> by_path_;
  std::map<const logic::Source*, const File*> by_source_;
  /// Each URL that has been followed, with the folder in which it was written.
  std::set<std::pair<std::string, std::string>> followed_;
  /// The first import of each URL that led to no file.
  std::map<std::string, logic::Location> missing_;
  /// The URLs that files have, or were found by, and those that have been reported.
  std::set<std::string, std::less<>> settled_;
};

}  // namespace goalflow::services::owls
