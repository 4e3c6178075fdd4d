// A set of OWL-S and DAML-S descriptions with the ontologies that they use.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"
#include "services/owls/description.hpp"
#include "services/owls/options.hpp"
#include "services/service.hpp"

namespace goalflow::services::owls {

/// An input, output or local of a process, or a parameter that only a profile has.
struct TypedParameter {
  rdf::Node iri;
  /// Its local name as a call writes it: `book` for `_BOOK`, `zipCode` for `ZipCode`.
  std::string name;
  /// The IRI of its class or XML Schema type; empty if it has none.
  rdf::Node type;
  /// What the service takes or tells: `books:Novel`.
  logic::Term type_atom;
  /// Stands for its value, also in conditions. Distinct among the parameters of one service.
  logic::Term variable;
  /// `books:Novel(Book)`: carries the value beside the type atom.
  logic::Term value_atom;
  logic::Location location;
};

struct DescribedService {
  enum class Kind : std::uint8_t {
    atomic,     ///< can be called
    composite,  ///< its process is made of others
    abstract,   ///< a simple process or a profile alone, which can only be matched
  };

  Kind kind = Kind::abstract;
  /// Its name is distinct in the library.
  Service service;
  /// The file that describes its process, or else its profile.
  std::shared_ptr<const logic::Source> source;
  /// That file was asked for, and not merely imported by another.
  bool is_requested = true;
  /// Each is empty where there is none.
  rdf::Node service_node;
  rdf::Node profile;
  rdf::Node process;
  std::string profile_name;
  std::string text_description;
  /// In written order.
  std::vector<TypedParameter> inputs;
  std::vector<TypedParameter> outputs;
};

/// Whether the extension is one that RDF/XML files have.
bool is_rdf_file(const std::filesystem::path& file);

/// The files in and below `folder`, by path, without hidden ones. Throws std::filesystem::filesystem_error.
std::vector<std::filesystem::path> files_below(const std::filesystem::path& folder);

/// Never uses the network. Nodes and statements live as long as the library.
class Library {
 public:
  /// Faults and whatever is skipped are reported to `diagnostics`, which must outlive the library.
  Library(Options options, logic::Diagnostics& diagnostics);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  /// Reads a file, or the RDF/XML files in and below a folder by path, and, on `describe`, what they import.
  /// Each file is read once. One that cannot be read is reported, and the others are still used.
  void load(const std::filesystem::path& path);
  /// The same for a text. Its name is taken for its path, unless `Options::reads_files` is off.
  void load(const std::shared_ptr<const logic::Source>& source);

  /// Describes the services of the files that were loaded since the last call, and returns them, in order of
  /// file and position. Those of a merely imported file are included. The span lasts until the next call.
  std::span<const DescribedService> describe();
  /// All that `describe` has returned.
  const std::vector<DescribedService>& services() const;
  /// The service of an atomic, simple or composite process; null pointer when there is none.
  const DescribedService* service_of(rdf::Node process) const;
  /// Those of kind `composite`, and composite processes that have no name.
  std::vector<rdf::Node> composite_processes() const;

  /// All the graphs as one. Up to date after `describe`.
  const Description& description() const;
  logic::Diagnostics& diagnostics() const;

  /// The file that a URL, written at `where`, stands for: by a mapping, or else beside the file of `where`.
  /// Nothing if there is no such file, or if files may not be read.
  std::optional<std::filesystem::path> resolve(std::string_view url, const logic::Location& where) const;

  /// The name of a class, property or individual in the language: `books:Novel`.
  std::string name_of(rdf::Node iri) const;
  /// The variable for a parameter or a SWRL variable, as in `TypedParameter::variable`.
  logic::Term variable_of(rdf::Node parameter) const;
  /// Any parameter, such as a local. For an input or output, prefer the one in its DescribedService.
  TypedParameter parameter(rdf::Node iri) const;
  /// The condition or effect that `link` points to, over `variable_of` its parameters. Nothing, with a
  /// warning that calls it `role`, if it cannot be read. Throws InputError.
  std::optional<logic::Formula> formula(const rdf::Statement& link, std::string_view role) const;

  /// The named classes directly above `type`, by subclass, equivalence, intersection and union axioms.
  /// Equivalent classes are above each other. Up to date after `describe`, as are the next two.
  std::span<const rdf::Node> superclasses(rdf::Node type) const;
  /// The named classes directly below `type`.
  std::span<const rdf::Node> subclasses(rdf::Node type) const;
  /// The class axioms as laws over type atoms, in a stable order. They hold no negation, so they are
  /// consistent.
  std::vector<logic::Formula> laws() const;
  /// Only those that bear on how the atoms of these names follow from each other.
  std::vector<logic::Formula> laws(std::span<const std::string> atom_names) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace goalflow::services::owls
