// goalflow check
#include <fmt/format.h>

#include "compiler/load.hpp"
#include "orchestrator/cli/commands.hpp"
#include "orchestrator/cli/summary.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using logic::Term;

Term diagnostic_term(const logic::Diagnostic& diagnostic) {
  const auto& [source, offset] = diagnostic.location;
  return Term::object(
      {{"severity", Term::string(diagnostic.severity == logic::Severity::error ? "error" : "warning")},
       {"file", source ? json_text(source->name()) : Term()},
       {"line", source ? json_count(source->line_of(offset)) : Term()},
       {"column", source ? json_count(source->column_of(offset)) : Term()},
       {"message", json_text(diagnostic.message)},
       {"hint", diagnostic.hint.empty() ? Term() : json_text(diagnostic.hint)}});
}

}  // namespace

Exit check(const CheckOptions& options) {
  logic::Diagnostics diagnostics;
  compiler::load_file(options.file, diagnostics, options.mappings);
  if (options.json) {
    std::vector<Term> findings;
    for (const logic::Diagnostic& found : diagnostics.sorted()) findings.push_back(diagnostic_term(found));
    print_json(Term::object({{"errors", json_count(diagnostics.errors())},
                             {"warnings", json_count(diagnostics.warnings())},
                             {"diagnostics", Term::list(std::move(findings))}}));
  } else {
    remark(diagnostics, true);
    if (diagnostics.has_errors()) return Exit::bad_input;
    const std::size_t warnings = diagnostics.warnings();
    print(fmt::format("{}: ok{}\n", logic::printable(options.file),
                      warnings == 0 ? "" : ", with " + counted(warnings, "warning")));
  }
  return diagnostics.has_errors() ? Exit::bad_input : Exit::fine;
}

}  // namespace goalflow::orchestrator::cli
