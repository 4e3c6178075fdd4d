// The parameters, conditions and effects of OWL-S as formulas.
#pragma once

#include <expected>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/term.hpp"
#include "services/owls/description.hpp"
#include "services/owls/library.hpp"
#include "services/owls/names.hpp"

namespace goalflow::services::owls {

/// What reading a formula draws on.
struct Context {
  const Description& description;
  Names& names;
  logic::Diagnostics& diagnostics;
  /// For the parameters whose own name another of the same service has.
  std::unordered_map<rdf::Node, logic::Term> renamed;

  std::string name_of(rdf::Node iri, const logic::Location& where) const {
    return names.name_of(iri, where, &diagnostics);
  }
  logic::Term variable_of(rdf::Node iri) const {
    const auto found = renamed.find(iri);
    return found != renamed.end() ? found->second : variable_named(iri);
  }
};

/// A value, or why it is skipped.
template <class Value>
using Read = std::expected<Value, std::string>;

/// Throws InputError.
TypedParameter read_parameter(const Context& context, rdf::Node parameter);

/// The formulas of the expression that `link` points to. Nothing, with a warning that calls it `role`, if it
/// cannot be read. Throws InputError.
std::optional<std::vector<logic::Formula>> read_expression(const Context& context, const rdf::Statement& link,
                                                           std::string_view role);

/// A goal description or an effect of PDDL, whose names may be IRIs.
Read<logic::Formula> read_pddl(const Context& context, const rdf::Statement& body);

}  // namespace goalflow::services::owls
