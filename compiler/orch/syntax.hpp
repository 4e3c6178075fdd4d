// The declarations of a source file and the files that it imports, as they were written.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/orch/program.hpp"
#include "services/owls/options.hpp"
#include "services/service.hpp"
#include "workflows/start.hpp"

namespace goalflow::compiler {

template <typename T>
struct Located {
  T value;
  logic::Location location;
};

/// `import "path" as prefix at "URL" map "URL" "DIR" prefix name "IRI" { clauses }`.
struct Import {
  std::string path;
  std::optional<std::string> prefix;
  std::optional<services::Template> base_url;
  /// With their paths as written.
  std::vector<Located<services::owls::UrlMapping>> mappings;
  std::vector<Located<services::owls::Prefix>> namespaces;
  /// Holds the clauses that apply to each imported service.
  std::optional<services::Service> clauses;
  /// The `undo` among the clauses, for each imported service that alters the world.
  std::optional<Undo> undo;
  logic::Location location;
};

struct ServiceDeclaration {
  services::Service service;
  /// `operation name(arguments)`.
  std::optional<Located<NamedStep>> operation;
  bool is_imported = false;
  std::optional<Undo> undo;
};

/// `desirable call only if condition`.
struct DesirableDeclaration {
  NamedStep call;
  logic::Guard condition;
  /// Of the call.
  logic::Location location;
};

struct Syntax {
  std::string name;
  std::vector<Located<std::string>> inputs;
  std::vector<Located<logic::Guard>> outputs;
  std::vector<workflows::Statement> beliefs;
  std::vector<workflows::Statement> laws;
  std::vector<Located<logic::Term>> uniques;
  std::vector<Located<logic::Derivation>> derivations;
  std::vector<std::pair<logic::Goal, Commitment>> goals;
  std::vector<Located<workflows::Action>> actions;
  /// In declared order, with imported ones where their import stands.
  std::vector<ServiceDeclaration> services;
  std::vector<Rule> rules;
  /// The laws of every `world`.
  std::vector<Located<logic::CausalLaw>> causal_laws;
  std::vector<workflows::Preference> preferences;
  std::vector<DesirableDeclaration> desirables;
  std::vector<Located<logic::Guard>> nevers;

  /// The names that declarations with a syntax error may have meant to declare.
  std::set<std::string> broken_names;
  /// An import failed, so any name may be missing for that reason.
  bool has_broken_import = false;

  bool may_be_broken(const std::string& word) const {
    return has_broken_import || broken_names.contains(word);
  }
};

}  // namespace goalflow::compiler
