// Workflows for tests, from XML.
#pragma once

#include <fmt/core.h>

#include "tests/support/catch.hpp"
#include "tests/support/files.hpp"
#include "workflows/bpel/bpel.hpp"

namespace goalflow::tests {

/// One line for each error in `source`: `line: message (hint)`.
inline std::string bpel_errors(const std::shared_ptr<const logic::Source>& source) {
  logic::Diagnostics diagnostics;
  const bool is_read = workflows::read_bpel(source, diagnostics).has_value();
  CHECK(is_read != diagnostics.has_errors());
  std::string lines;
  for (const auto& [severity, location, message, hint] : diagnostics.sorted()) {
    if (severity != logic::Severity::error) continue;
    lines += fmt::format("{}: {}{}\n", location.line(), message, hint.empty() ? "" : " (" + hint + ")");
  }
  return lines;
}

/// Fails the test on an error.
inline workflows::Workflow read_workflow(const std::shared_ptr<const logic::Source>& source) {
  logic::Diagnostics diagnostics;
  auto workflow = workflows::read_bpel(source, diagnostics);
  if (!workflow) FAIL(bpel_errors(source));
  return std::move(*workflow);
}

inline std::shared_ptr<const logic::Source> bpel_source(const std::string& text) {
  return std::make_shared<logic::Source>("test.bpel", text);
}

/// A <process> around `body`, which starts on line 1.
inline std::shared_ptr<const logic::Source> process_of(
    const std::string& body, std::string_view attributes = "expressionLanguage='urn:goalflow:expression:1'") {
  return bpel_source(fmt::format(
      "<process name='test' targetNamespace='urn:t' xmlns:t='urn:t' xmlns:gf='urn:goalflow:workflow:1' "
      "xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' "
      "xmlns:xsd='http://www.w3.org/2001/XMLSchema' {}>{}</process>",
      attributes, body));
}

/// With the next two, has every element and attribute that the writer knows, in the writer's own
/// layout.
inline std::shared_ptr<const logic::Source> every_construct() {
  return logic::Source::from_file(project_path("tests/workflows/bpel/everything.bpel"));
}

inline std::shared_ptr<const logic::Source> transaction_constructs() {
  return logic::Source::from_file(project_path("tests/workflows/bpel/transactions.bpel"));
}

inline std::shared_ptr<const logic::Source> lookahead_constructs() {
  return logic::Source::from_file(project_path("tests/workflows/bpel/lookahead.bpel"));
}

}  // namespace goalflow::tests
