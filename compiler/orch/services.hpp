// Putting declared and imported services together.
#pragma once

#include <optional>

#include "compiler/orch/syntax.hpp"

namespace goalflow::compiler {

/// Replaces each part of `service` that `clauses` gives. A field replaces one of the same place and name.
void overlay(services::Service& service, const services::Service& clauses);

/// Gives `program` the services in declared order, with refinements and `operation` clauses applied, and
/// their undos. Those with errors are left out, and their names are added to the broken ones.
void resolve_services(Syntax& syntax, Program& program, logic::Diagnostics& diagnostics);

/// The arguments of `call` in the order of the service's parameters, `null` for an optional one that is
/// skipped. Throws InputError at `where` on an unknown, repeated, missing or surplus argument.
std::vector<logic::Term> order_arguments(const NamedStep& call, const services::Service& service,
                                         const logic::Location& where);

}  // namespace goalflow::compiler
