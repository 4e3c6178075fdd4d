// Loading text that a test expects to have no errors.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>

#include "compiler/load.hpp"

namespace goalflow::tests {

/// Goal rules or WS-BPEL. Throws the first error.
inline compiler::Loaded load_text(const std::string& text) {
  logic::Diagnostics diagnostics;
  auto loaded = compiler::load(logic::Source::from_bytes("text", text), std::nullopt, diagnostics);
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) {
    if (diagnostic.severity == logic::Severity::error) throw logic::InputError(diagnostic);
  }
  return std::move(loaded).value();
}

}  // namespace goalflow::tests
