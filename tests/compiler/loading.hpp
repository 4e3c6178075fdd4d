// Compiling a small program, and looking at what it became.
#pragma once

#include "compiler/load.hpp"
#include "tests/support/catch.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/text/formats.hpp"

namespace goalflow::tests {

/// Fails the test on an error.
inline compiler::Loaded must_load(const std::string& text,
                                  const std::optional<std::filesystem::path>& folder = {}) {
  logic::Diagnostics diagnostics;
  auto loaded = compiler::load(logic::Source::from_bytes("t", text), folder, diagnostics);
  if (!loaded) FAIL(logic::render(diagnostics.sorted().front()));
  return std::move(*loaded);
}

/// `declarations` start on line 2.
inline compiler::Loaded compiled(const std::string& declarations) {
  return must_load("orchestration t;\n" + declarations);
}

inline compiler::Loaded through_xml(const compiler::Loaded& loaded) {
  return must_load(workflows::write_bpel(loaded.workflow));
}

/// The text notation of what the XML reads back as, on one line.
inline std::string notation_of(const compiler::Loaded& loaded) {
  std::string text;
  for (const char byte : workflows::write_text(through_xml(loaded).workflow)) {
    const bool is_space = byte == ' ' || byte == '\n';
    if (!is_space || !text.ends_with(' ')) text += is_space ? ' ' : byte;
  }
  return text;
}

}  // namespace goalflow::tests
