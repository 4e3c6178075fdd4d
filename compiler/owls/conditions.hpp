// The conditions, effects and constants of a composite process as terms.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "services/owls/library.hpp"

namespace goalflow::compiler::owls {

namespace rdf = services::rdf;
using services::owls::DescribedService;
using services::owls::Library;
using services::owls::TypedParameter;

struct Conjunct {
  logic::Guard guard;
  /// For the atom of a property, its local name, under which an object may hold the property's value.
  std::string member;
};

/// Built-ins come after the atoms that give their operands values.
using Condition = std::vector<Conjunct>;

/// What the variables of a condition stand for.
struct Vocabulary {
  std::function<logic::Term(rdf::Node)> term_for;
  /// Those that an expression in a language other than SWRL may mention by name.
  std::vector<rdf::Node> named;
};

/// The process or parameter that `link` points to, also if its file has moved and so gives it another IRI.
rdf::Node referent(const Library& library, const rdf::Statement& link);

/// The condition or effect that `link` points to. Throws InputError, calling it `role`, if it cannot be read.
Condition read_condition(const Library& library, const rdf::Statement& link, std::string_view role,
                         const Vocabulary& vocabulary);

/// The literal or individual that `statement` holds. A literal with no datatype has `default_type`.
logic::Term read_constant(const Library& library, const rdf::Statement& statement,
                          rdf::Node default_type = {});

}  // namespace goalflow::compiler::owls
