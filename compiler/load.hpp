// From a file to something that runs.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "compiler/orch/program.hpp"
#include "logic/text/diagnostic.hpp"
#include "services/owls/options.hpp"
#include "workflows/places.hpp"
#include "workflows/workflow.hpp"

namespace goalflow::compiler {

struct Loaded {
  workflows::Workflow workflow;
  /// The rules that it was compiled from; nothing when it was read from XML.
  std::optional<Program> program;
  workflows::Places places;
};

/// Reads WS-BPEL if the text starts with `<`, else checks and compiles goal rules. Imports are relative to
/// `folder`, and refused without one. Returns nothing when there were errors, and never throws on bad input.
/// `mappings` apply to each import.
std::optional<Loaded> load(const std::shared_ptr<const logic::Source>& source,
                           const std::optional<std::filesystem::path>& folder,
                           logic::Diagnostics& diagnostics,
                           std::span<const services::owls::UrlMapping> mappings = {});

/// As `load`, with imports relative to `file`.
std::optional<Loaded> load_file(const std::filesystem::path& file, logic::Diagnostics& diagnostics,
                                std::span<const services::owls::UrlMapping> mappings = {});

}  // namespace goalflow::compiler
