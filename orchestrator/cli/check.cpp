// goalflow check
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "compiler/repair_safety.hpp"
#include "logic/text/print.hpp"
#include "orchestrator/cli/commands.hpp"
#include "orchestrator/cli/summary.hpp"

namespace goalflow::orchestrator::cli {
namespace {

using compiler::RepairSafety;
using logic::Term;
using Verdict = services::Safety::Verdict;

struct VerdictName {
  std::string_view in_json;
  std::string_view in_words;
};

/// In the order of `Verdict`.
constexpr std::array<VerdictName, 4> verdict_names{{
    {"safe", "repair safe: every inferred undo restores the state before its step"},
    {"goal_only", "not repair safe: every inferred undo exists, but one may only reach its 'else'"},
    {"unsafe", "not repair safe: in some state a step has no repair, and fails unsent"},
    {"undecided", "repair safety is undecided: the search met a bound"},
}};

const VerdictName& name_of(Verdict verdict) { return verdict_names.at(static_cast<std::size_t>(verdict)); }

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

Term finding_term(const RepairSafety::Finding& finding) {
  const auto& [safety, place] = finding;
  std::vector<Term> state(safety.state.size());
  std::ranges::transform(safety.state, state.begin(),
                         [](const Term& literal) { return json_text(logic::to_text(literal)); });
  const bool has_state = safety.verdict == Verdict::goal_only || safety.verdict == Verdict::unsafe;
  return Term::object(
      {{"call", json_text(logic::to_text(safety.call))},
       {"file", place.source ? json_text(place.source->name()) : Term()},
       {"line", place.source ? json_count(place.line()) : Term()},
       {"verdict", Term::string(std::string(name_of(safety.verdict).in_json))},
       {"state", has_state ? Term::list(std::move(state)) : Term()},
       {"has_one_plan", safety.verdict == Verdict::safe ? Term::boolean(safety.has_one_plan) : Term()}});
}

Term safety_term(const RepairSafety& safety) {
  std::vector<Term> steps(safety.findings.size());
  std::ranges::transform(safety.findings, steps.begin(), finding_term);
  return Term::object(
      {{"verdict",
        safety.findings.empty() ? Term() : Term::string(std::string(name_of(safety.verdict).in_json))},
       {"steps", Term::list(std::move(steps))},
       {"written_undos", json_count(safety.written_undos)}});
}

std::string safety_line(const RepairSafety& safety) {
  std::string line(safety.findings.empty() ? "no undo is inferred" : name_of(safety.verdict).in_words);
  const auto has_one_plan = [](const RepairSafety::Finding& finding) { return finding.safety.has_one_plan; };
  if (safety.verdict == Verdict::safe && !std::ranges::all_of(safety.findings, has_one_plan))
    line += ", though not with one plan for all states";
  if (safety.written_undos > 0)
    line += fmt::format("; Theorem 2 on repair safety does not cover the {}",
                        counted(safety.written_undos, "written undo"));
  return line;
}

}  // namespace

Exit check(const CheckOptions& options) {
  logic::Diagnostics diagnostics;
  const auto loaded = compiler::load_file(options.file, diagnostics, options.mappings);
  const auto safety = loaded ? compiler::check_repair_safety(*loaded, diagnostics) : std::nullopt;
  if (options.json) {
    std::vector<Term> findings;
    for (const logic::Diagnostic& found : diagnostics.sorted()) findings.push_back(diagnostic_term(found));
    print_json(Term::object({{"errors", json_count(diagnostics.errors())},
                             {"warnings", json_count(diagnostics.warnings())},
                             {"diagnostics", Term::list(std::move(findings))},
                             {"repair_safety", safety ? safety_term(*safety) : Term()}}));
  } else {
    remark(diagnostics, true);
    if (diagnostics.has_errors()) return Exit::bad_input;
    const std::size_t warnings = diagnostics.warnings();
    print(fmt::format("{}: ok{}\n", logic::printable(options.file),
                      warnings == 0 ? "" : ", with " + counted(warnings, "warning")));
    if (safety) print(fmt::format("{}: {}\n", logic::printable(options.file), safety_line(*safety)));
  }
  return diagnostics.has_errors() ? Exit::bad_input : Exit::fine;
}

}  // namespace goalflow::orchestrator::cli
