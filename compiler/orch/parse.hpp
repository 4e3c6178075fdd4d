// The grammar of `.orch` files.
#pragma once

#include <functional>

#include "compiler/orch/syntax.hpp"
#include "logic/text/parser.hpp"

namespace goalflow::compiler {

enum class Header : std::uint8_t { required, optional };

/// Adds the declarations of `source` to `syntax`, calling `on_import` where an import stands. After a syntax
/// error it goes on with the next declaration.
void parse_file(const std::shared_ptr<const logic::Source>& source, Header header, Syntax& syntax,
                const std::function<void(const Import&)>& on_import, logic::Diagnostics& diagnostics);

/// As `parse_file`, for a file that may hold only `desirable`, `never`, `believe` and `import`.
void parse_constraints(const std::shared_ptr<const logic::Source>& source, Syntax& syntax,
                       const std::function<void(const Import&)>& on_import, logic::Diagnostics& diagnostics);

// The functions below throw InputError.

Plan parse_plan(logic::Parser& in);

/// What follows the word `undo`, which stands at `start`.
Undo parse_undo(logic::Parser& in, logic::Location start);

/// `world { laws }`. Reports a bad law and goes on with the next.
void parse_world(logic::Parser& in, Syntax& syntax, logic::Diagnostics& diagnostics);

/// `+formula` or `-literal`.
logic::Update parse_update(logic::Parser& in);

/// `name`, `name(arguments)` or a dotted form of either.
NamedStep parse_operation(logic::Parser& in, std::string_view what = "the name of an operation");

/// Takes a name that may be dotted, as the operations of `import … as` are.
std::string parse_dotted_name(logic::Parser& in, std::string_view what);

/// `service name(parameters) { clauses }`, whose clauses are read as by `parse_clauses`.
ServiceDeclaration parse_service(logic::Parser& in, logic::Diagnostics& diagnostics);

/// `{ clauses }`, into `declaration`. Reports a bad clause and goes on with the next.
void parse_clauses(logic::Parser& in, ServiceDeclaration& declaration, logic::Diagnostics& diagnostics);

/// Whether the next token starts a line without indenting, and so a declaration.
bool at_margin(logic::Parser& in);

/// A whole number from `least` to `most`; `what` describes it in the error.
std::int64_t parse_count(logic::Parser& in, std::string_view what, std::int64_t least, std::int64_t most);

logic::Duration parse_duration(logic::Parser& in);

/// Throws if the next token is a word that names a `what` only when quoted.
void refuse_keyword(logic::Parser& in, std::string_view what);

}  // namespace goalflow::compiler
